package timeline

import (
	"cmp"
	"context"
	"io"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// A pipe is read only a little ahead, so that its writer's own pause and skip are soon heard.
	pipeAhead = 300 * time.Millisecond
	// A television takes seconds of a file before it shows any.
	pictureAhead = 12 * time.Second
	// What a sender with a clock may have stored up: in a pipe, and as a server's opening burst.
	pipeBacklog   = 2 * time.Second
	serverBacklog = 10 * time.Second
)

// Tuner is what a link needs in order to be a live input.
type Tuner struct {
	broadcast.Choice
	Now        func() clock.Ref
	Network    *lan.Network
	Site       broadcast.SiteClock
	Television bool // one is to show the picture
	Complain   func(problem string)
}

func (t *Tuner) options() broadcast.Options {
	return broadcast.Options{Choice: t.Choice, Now: t.Now, Network: t.Network, Site: t.Site}
}

// reception is a live input, whose stretches are played as so many visits to one track.
type reception struct {
	input    *live.Input
	stop     context.CancelFunc
	ahead    time.Duration // how far it is read ahead, if it is paced by that
	relay    video.Relay
	pictured atomic.Bool
}

// receive starts an input, which lasts until ctx or that of a later stretch ends.
func (t *Tuner) receive(ctx context.Context, receiver live.Receiver, o live.Options, ahead time.Duration) (Content, error) {
	life, stop := context.WithCancel(context.Background())
	r := &reception{stop: stop, ahead: ahead}
	if t.Television {
		r.relay.Hold()
	}
	o.Now, o.Complain, o.Picture = t.Now, t.Complain, func(piece live.Piece) {
		r.pictured.Store(true)
		r.relay.Write(piece)
	}
	r.input = live.Start(life, func(ctx context.Context, sink live.Sink) error {
		defer r.relay.Close()
		return receiver(ctx, sink)
	}, o)
	return r.open(ctx)
}

// open waits for the next stretch.
func (r *reception) open(ctx context.Context) (Content, error) {
	context.AfterFunc(ctx, r.stop)
	stretch, err := r.input.Next()
	if err != nil {
		return Content{}, err
	}
	return Content{Stream: stretch, Title: r.input.Title, live: &liveStretch{stretch, r}}, nil
}

// liveStretch is a stretch, with the input that it is part of.
type liveStretch struct {
	*live.Stretch
	*reception
}

// Broadcast is the track of a sender that cannot be made to wait.
func (t *Tuner) Broadcast(receiver live.Receiver) Track {
	return Track{Live: true, Open: func(ctx context.Context) (Content, error) {
		return t.receive(ctx, receiver, live.Options{}, decodeAhead)
	}}
}

// Pipe is the track of a sender that may have a clock, or else write as fast as it is read.
func (t *Tuner) Pipe(receiver live.Receiver) Track {
	return Track{Live: true, Open: func(ctx context.Context) (Content, error) {
		return t.receive(ctx, receiver, live.Options{RacesBy: pipeBacklog}, pipeAhead)
	}}
}

// tunesTo reports whether a resource is a transport stream to be taken apart here. A stored one is
// better left to the decoder, which can seek, unless there is a choice to make or a picture to show.
func (l Link) tunesTo(resource *fetch.Resource) bool {
	if l.Tuner == nil || (stored(resource) && !l.Tuner.Television && l.Tuner.Choice == broadcast.Choice{}) {
		return false
	}
	head, _ := resource.Peek(broadcast.SniffSize) // the decoder meets any error again
	return broadcast.Recognise(head)
}

func stored(resource *fetch.Resource) bool {
	_, seeks := resource.Body.(io.Seeker)
	return seeks
}

func (l Link) tune(ctx context.Context, resource *fetch.Resource) (Content, error) {
	ahead := decodeAhead
	if l.Tuner.Television {
		ahead = pictureAhead
	}
	var clocked atomic.Bool
	return l.Tuner.receive(ctx, func(ctx context.Context, sink live.Sink) error {
		return l.readAll(ctx, resource, sink, clocked.Load)
	}, live.Options{RacesBy: serverBacklog, Stored: stored(resource), Locked: func() { clocked.Store(true) }}, ahead)
}

// readAll reads a transport stream. One that has shown a clock is a broadcast, and is rejoined if it breaks off.
func (l Link) readAll(ctx context.Context, resource *fetch.Resource, sink live.Sink, clocked func() bool) error {
	for station := resource.AsStation(); ; {
		body := &watchedBody{Reader: resource.Body}
		stop := context.AfterFunc(ctx, func() { resource.Body.Close() })
		err := broadcast.Read(body, l.Tuner.options())(ctx, sink)
		stop()
		resource.Body.Close()
		if station == nil || !clocked() || !body.ended.Load() || ctx.Err() != nil {
			return err
		}
		if resource, err = station.Rejoin(cmp.Or(err, io.EOF)); err != nil {
			return err
		}
	}
}

// watchedBody tells a connection's end from a fault in what it carries, which would only come again.
type watchedBody struct {
	io.Reader
	ended atomic.Bool
}

func (b *watchedBody) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	b.ended.Store(err != nil)
	return n, err
}
