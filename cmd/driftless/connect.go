package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"time"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
)

// connection is a command's way to a source, which may be the command's own.
type connection struct {
	*api.Client
	own *controlpoint.Source
}

// connect finds the source. With orOwn, the command becomes the source if there is none.
func (o *options) connect(ctx context.Context, orOwn bool) (connection, error) {
	h, err := o.host(slog.LevelWarn)
	if err != nil {
		return connection{}, err
	}
	client, err := api.Find(ctx, h.Network, o.source)
	if !orOwn || !errors.Is(err, api.ErrNoSource) {
		return connection{Client: client}, err
	}
	listener, err := listen(h, defaultListen)
	if err != nil {
		// Another command may have become the source while this one looked.
		if client, err := api.Find(ctx, h.Network, ""); err == nil {
			return connection{Client: client}, nil
		}
		if listener, err = listen(h, ":0"); err != nil {
			return connection{}, err
		}
	}
	own, err := controlpoint.Start(h, listener)
	return connection{api.NewClient(fmt.Sprint("127.0.0.1:", listener.Addr().(*net.TCPAddr).Port)), own}, err
}

// close ends a command's own source, but not while other commands play through it.
func (c connection) close(ctx context.Context) {
	if c.own == nil {
		return
	}
	defer c.own.Close()
	busy := func(g api.Group) bool { return g.State != "stopped" }
	for lingered := false; ; lingered = true {
		status, err := c.Status(ctx)
		if err != nil || !slices.ContainsFunc(status.Groups, busy) {
			if lingered {
				time.Sleep(300 * time.Millisecond) // for those commands to see how it ended
			}
			return
		}
		if !lingered {
			warn("staying on as the source for what else is playing")
		}
		time.Sleep(200 * time.Millisecond)
	}
}

// withSource runs one request.
func (o *options) withSource(ctx context.Context, orOwn bool, request func(*api.Client) error) error {
	source, err := o.connect(ctx, orOwn)
	if err != nil {
		return err
	}
	defer source.close(ctx)
	return request(source.Client)
}
