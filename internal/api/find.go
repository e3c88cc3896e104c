package api

import (
	"context"
	"errors"
	"net"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/lan"
	"github.com/driftless/driftless/internal/upnp"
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
	if name != "" {
		name = strings.TrimSuffix(strings.TrimPrefix(name, "http://"), "/")
		if _, _, err := net.SplitHostPort(name); err != nil {
			name += DefaultListen
		}
		return NewClient(name), nil
	}
	local := NewClient("127.0.0.1" + DefaultListen)
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if _, err := local.Status(brief); err == nil {
		return local, nil
	}
	if address := search(ctx, network); address != "" {
		return NewClient(address), nil
	}
	return nil, ErrNoSource
}

func search(ctx context.Context, network *lan.Network) (address string) {
	ctx, cancel := context.WithTimeout(ctx, searchTime)
	defer cancel()
	var mu sync.Mutex
	_ = upnp.Watch(ctx, network, []string{scpd.Source}, func(s upnp.Sighting) { // with no network there is no source
		location, err := url.Parse(s.Location)
		if err != nil || s.Gone {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		if lan.IsThisHost(s.From) {
			address = location.Host
			cancel()
		} else if address == "" {
			address = location.Host
			time.AfterFunc(replySpread, cancel)
		}
	})
	mu.Lock()
	defer mu.Unlock()
	return address
}
