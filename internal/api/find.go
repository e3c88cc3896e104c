package api

import (
	"context"
	"errors"
	"net"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/ssdp"
	"github.com/driftless/driftless/scpd"
)

// ErrNoSource means that Find found none.
var ErrNoSource = errors.New("no source is running: start `driftless source`, or name one with --source")

const (
	// searchTime allows for three searches and their replies.
	searchTime = 550 * time.Millisecond
	// replySpread is how long a source on this host may answer after another.
	replySpread = 120 * time.Millisecond
)

// Find gives a client for the named source. With no name it looks on this host, then on the network.
func Find(ctx context.Context, network *lan.Network, name string) (*Client, error) {
	address, err := locate(ctx, network, name)
	if err != nil {
		return nil, err
	}
	client := NewClient(address)
	client.network = network
	return client, nil
}

func locate(ctx context.Context, network *lan.Network, name string) (address string, err error) {
	if name != "" {
		name = strings.TrimSuffix(strings.TrimPrefix(name, "http://"), "/")
		if _, _, err := net.SplitHostPort(name); err != nil {
			name += DefaultListen
		}
		return name, nil
	}
	local := NewClient("127.0.0.1" + DefaultListen)
	defer local.Close()
	localCtx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if _, err := local.Status(localCtx); err == nil {
		return local.address, nil
	}
	ctx, endSearch := context.WithCancel(ctx)
	defer endSearch()
	err = search(ctx, network, func(found string, onThisHost bool) {
		if onThisHost {
			address = found
			endSearch()
		} else if address == "" {
			address = found
			time.AfterFunc(replySpread, endSearch)
		}
	})
	if err == nil && address == "" {
		err = ErrNoSource
	}
	return address, err
}

// search calls found for each answer of a source, one at a time, and never after it has returned.
func search(ctx context.Context, network *lan.Network, found func(address string, onThisHost bool)) error {
	ctx, cancel := context.WithTimeout(ctx, searchTime)
	var mu sync.Mutex
	err := ssdp.Watch(ctx, network, []string{scpd.Source}, func(s ssdp.Advertisement) {
		mu.Lock()
		defer mu.Unlock()
		if location, err := url.Parse(s.Location); err == nil && !s.ByeBye && ctx.Err() == nil {
			found(location.Host, lan.IsThisHost(s.From))
		}
	})
	mu.Lock()
	defer mu.Unlock()
	cancel()
	return err
}
