package open

import (
	"cmp"
	"context"
	"io"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
)

const (
	// televisionReadAhead is long, as a television takes seconds of a file before it shows any.
	televisionReadAhead = 12 * time.Second
	// serverBacklog is how large the opening burst of a live server may be.
	serverBacklog = 10 * time.Second
)

// isBroadcast reports whether a resource is a transport stream to be taken apart here. A stored one is
// better left to the decoder, which can seek, unless there is a choice to make or a picture to show.
func (r request) isBroadcast(resource *fetch.Resource) bool {
	if r.Broadcast == nil || (stored(resource) && *r.Broadcast == input.BroadcastOptions{}) {
		return false
	}
	head, _ := resource.Peek(broadcast.SniffSize) // the decoder meets any error again
	return broadcast.Recognise(head)
}

func stored(resource *fetch.Resource) bool {
	_, seeks := resource.Body.(io.Seeker)
	return seeks
}

func (r request) openTransportStream(ctx context.Context, resource *fetch.Resource) (input.Content, error) {
	ahead := input.ReadAhead
	if r.hasTelevision() {
		ahead = televisionReadAhead
	}
	var clocked atomic.Bool
	return r.startLive(ctx, func(ctx context.Context, sink live.Sink) error {
		return r.readAll(ctx, resource, sink, clocked.Load)
	}, live.Options{MaxBacklog: serverBacklog, Stored: stored(resource), OnLock: func() { clocked.Store(true) }}, ahead)
}

// readAll reads a transport stream. One that has shown a clock is a broadcast, and is rejoined if it breaks off.
func (r request) readAll(ctx context.Context, resource *fetch.Resource, sink live.Sink, clocked func() bool) error {
	for station := resource.AsStation(); ; {
		body := &watchedBody{Reader: resource.Body}
		stop := context.AfterFunc(ctx, func() { resource.Body.Close() })
		err := broadcast.ReadTS(body, r.broadcastOptions())(ctx, sink)
		stop()
		resource.Body.Close()
		if station == nil || !clocked() || !body.ended.Load() || ctx.Err() != nil {
			return err
		}
		if resource, err = station.Reconnect(cmp.Or(err, io.EOF)); err != nil {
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
