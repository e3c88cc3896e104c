package api

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/driftless/driftless/internal/network/lan"
)

// TemporarySource is a source that runs in this process for the sake of one client.
type TemporarySource interface {
	Addr() net.Addr
	WaitUntilIdle(ctx context.Context)
	Close()
}

// SourceStarter starts a temporary source that listens on an address.
type SourceStarter func(listen string) (TemporarySource, error)

// FindOrStart is Find, except that it calls start, unless that is nil, if there is no source. release
// closes the client, and then such a source once it is idle.
func FindOrStart(
	ctx context.Context, network *lan.Network, name string, start SourceStarter,
) (client *Client, release func(), err error) {
	client, err = Find(ctx, network, name)
	if err == nil {
		return client, client.Close, nil
	}
	if start == nil || !errors.Is(err, ErrNoSource) {
		return nil, nil, err
	}
	source, err := start(DefaultListen)
	if err != nil {
		// Another command may have become the source while this one looked.
		if client, err := Find(ctx, network, ""); err == nil {
			return client, client.Close, nil
		}
		source, err = start(":0")
	}
	if err != nil {
		return nil, nil, err
	}
	client = NewClient(fmt.Sprint("127.0.0.1:", source.Addr().(*net.TCPAddr).Port))
	return client, func() {
		client.Close()
		source.WaitUntilIdle(ctx)
		source.Close()
	}, nil
}
