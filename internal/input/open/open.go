// Package open is the one place where tracks are made from URLs and opened. It fetches, tells
// audio from playlists, stations and broadcasts, and starts the right decoder or receiver.
package open

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Opener opens every kind of track that comes over the network. The zero value opens those that
// are no live input.
type Opener struct {
	Now     func() clock.Ref
	Network *lan.Network        // where to listen for broadcasts
	Site    broadcast.SiteClock // the clock that RTP senders may share with us; may be nil
}

// Open implements input.Opener.
func (o Opener) Open(ctx context.Context, track input.Track, warn func(problem string)) (input.Content, error) {
	r := request{Opener: o, Origin: track.Origin, warn: warn}
	switch r.Kind {
	case input.KindURL:
		return r.openURL(ctx)
	case input.KindBroadcast:
		return r.startBroadcast(ctx, broadcast.ListenTS(r.URL, scopeOf(r.Origin), r.broadcastOptions()))
	case input.KindCapture:
		receiver := capture.Receive(r.URL, scopeOf(r.Origin), r.Now)
		return r.startLive(ctx, receiver, live.Options{MaxBacklog: input.PipeBacklog}, input.PipeReadAhead)
	case input.KindMix:
		return r.openMix(ctx)
	case input.KindUnplayable:
		return input.Content{}, errors.New(r.Problem)
	}
	return input.Content{}, fmt.Errorf("a track of the kind %q cannot be played here", r.Kind)
}

// request is one track being opened.
type request struct {
	Opener
	input.Origin
	warn func(problem string)
}

func scopeOf(origin input.Origin) fetch.Scope {
	if origin.Trusted {
		return fetch.Anywhere
	}
	return fetch.RemoteOnly
}

func (r request) broadcastOptions() broadcast.Options {
	options := broadcast.Options{Now: r.Now, Network: r.Network, Site: r.Site}
	if r.Broadcast != nil {
		options.Selection = broadcast.Selection{Programme: r.Broadcast.Programme, Track: r.Broadcast.AudioTrack}
	}
	return options
}

func (r request) hasTelevision() bool { return r.Broadcast != nil && r.Broadcast.Television }

// startBroadcast receives from a sender that cannot be made to wait.
func (r request) startBroadcast(ctx context.Context, receiver live.Receiver) (input.Content, error) {
	return r.startLive(ctx, receiver, live.Options{}, input.ReadAhead)
}

func (r request) startLive(ctx context.Context, receiver live.Receiver, options live.Options, readAhead time.Duration) (input.Content, error) {
	options.Now, options.Warn = r.Now, r.warn
	return input.StartLive(ctx, receiver, input.LiveOptions{Options: options, ReadAhead: readAhead, HoldVideo: r.hasTelevision()})
}
