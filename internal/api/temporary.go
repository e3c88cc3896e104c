package api

import (
	"context"
	"errors"
	"fmt"
	"net"

	"github.com/driftless/driftless/internal/network/lan"
)

// TemporarySource is a source that runs in this process for the sake of one request.
type TemporarySource interface {
	Addr() net.Addr
	WaitUntilIdle(ctx context.Context)
	Close()
}

// FindOrStart is Find, except that it starts a source in this process if there is none. start is
// given the address to listen on. release closes the client, and then such a source once it is idle.
func FindOrStart[S TemporarySource](ctx context.Context, network *lan.Network, name string, start func(listen string) (S, error)) (client *Client, release func(), err error) {
	client, err = Find(ctx, network, name)
	if !errors.Is(err, ErrNoSource) {
		return client, func() { client.Close() }, err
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
