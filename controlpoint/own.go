package controlpoint

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/host"
)

// WithAnySource runs a request against the named source, or the one that can be found, or else one
// that runs in this process for as long as it is needed.
func WithAnySource(ctx context.Context, h host.Host, name string, request func(context.Context, *api.Client) error) error {
	client, err := api.Find(ctx, h.Network, name)
	if errors.Is(err, api.ErrNoSource) {
		var own *Source
		if client, own, err = becomeSource(ctx, h); own != nil {
			defer own.Close()
			defer own.outlastOthers(ctx)
		}
	}
	if err != nil {
		return err
	}
	defer client.Close()
	return request(ctx, client)
}

func becomeSource(ctx context.Context, h host.Host) (*api.Client, *Source, error) {
	listener, err := h.Listen(api.DefaultListen)
	if err != nil {
		// Another command may have become the source while this one looked.
		if client, err := api.Find(ctx, h.Network, ""); err == nil {
			return client, nil, nil
		}
		if listener, err = h.Listen(":0"); err != nil {
			return nil, nil, err
		}
	}
	own, err := Start(h, listener)
	return api.NewClient(fmt.Sprint("127.0.0.1:", listener.Addr().(*net.TCPAddr).Port)), own, err
}

// outlastOthers waits while other commands or apps play through a source that is not meant to stay.
func (s *Source) outlastOthers(ctx context.Context) {
	busy := func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return ctx.Err() == nil && (slices.ContainsFunc(s.groups, (*group).active) || s.announcements.pending())
	}
	if !busy() {
		return
	}
	s.host.Log.Warn("staying on as the source until what else is playing has stopped")
	for busy() {
		wake.After(ctx, api.FollowInterval)
	}
	time.Sleep(api.FollowInterval + 200*time.Millisecond) // for a command that is following to see how it ended
}
