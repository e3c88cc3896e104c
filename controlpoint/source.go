package controlpoint

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/service"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Source is a running source. It is driven through a [Client], its JSON API or its UPnP devices.
type Source struct {
	addr    net.Addr
	log     *slog.Logger
	service *service.Service
	closers []func() // in the order of opening
	closed  sync.Once
}

// New starts a source, which runs until Close. Ending ctx only cuts short the wait for the site's clocks.
func New(ctx context.Context, config Config) (*Source, error) {
	config = config.withDefaults()
	s := &Source{log: config.Logger}
	host := simhost.From(ctx)
	a := &assembly{
		Source:       s,
		config:       config,
		onlySpeakers: host.Speakers,
		network:      host.NetworkOf(config.Interfaces, config.trustedNetworks()),
		clock:        clock.NewReference(host.Clock),
	}
	if err := a.start(ctx.Done()); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Addr is the address on which the source listens.
func (s *Source) Addr() net.Addr { return s.addr }

// Alive returns unless the source hangs, for a watchdog.
func (s *Source) Alive() { s.service.Status() }

// WaitUntilIdle returns once nothing is playing or paused, or ctx has ended. A program that started a
// source for its own sound can call it before Close, so as not to cut off other people's music.
func (s *Source) WaitUntilIdle(ctx context.Context) {
	busy := func() bool { return ctx.Err() == nil && s.service.Busy() }
	if !busy() {
		return
	}
	s.log.Warn("staying on as the source until what else is playing has stopped")
	for busy() {
		wake.After(ctx, api.FollowInterval)
	}
	// A command that is following its music must get to see how that ended.
	time.Sleep(api.FollowInterval + 200*time.Millisecond)
}

// Close fades out all that plays, and withdraws the source's devices from the network.
func (s *Source) Close() {
	s.closed.Do(func() {
		for _, closePart := range slices.Backward(s.closers) {
			closePart()
		}
	})
}
