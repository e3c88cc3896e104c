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
	// televisionReadAhead is long, as a television buffers seconds of a file before it shows any.
	televisionReadAhead = 12 * time.Second
	// serverBacklog is the longest initial burst that a live HTTP server may send and still count as having a
	// clock.
	serverBacklog = 10 * time.Second
)

// isBroadcast reports whether a resource is a transport stream for the broadcast package. A seekable file is
// left to the ordinary decoder, which can seek, unless a programme, a track or a television was asked for.
func (r request) isBroadcast(resource *fetch.Resource) bool {
	if r.Broadcast == nil || (stored(resource) && *r.Broadcast == input.BroadcastOptions{}) {
		return false
	}
	head, _ := resource.Peek(broadcast.SniffSize) // the decoder will meet any error again, and report it
	return broadcast.Recognise(head)
}

// stored reports whether a resource is a seekable file, and so not live.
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
	options := live.Options{
		MaxBacklog: serverBacklog,
		Stored:     stored(resource),
		OnLock:     func() { clocked.Store(true) },
	}
	receiver := func(ctx context.Context, sink live.Sink) error {
		return r.readTransportStream(ctx, resource, sink, clocked.Load)
	}
	return r.startLive(ctx, receiver, options, ahead)
}

// readTransportStream reads a transport stream to its end. Once the stream has shown a clock it counts as a
// live broadcast, and is reconnected when its connection ends.
func (r request) readTransportStream(
	ctx context.Context, resource *fetch.Resource, sink live.Sink, clocked func() bool,
) error {
	resource.ExpectLive()
	station := resource.Station()
	for {
		body := &watchedBody{Reader: resource.Body}
		stop := context.AfterFunc(ctx, func() { resource.Body.Close() })
		err := broadcast.ReadTS(body, r.broadcastOptions())(ctx, sink)
		stop()
		resource.Body.Close()
		reconnect := station != nil && clocked() && body.ended.Load() && ctx.Err() == nil
		if !reconnect {
			return err
		}
		if resource, err = station.Reconnect(cmp.Or(err, io.EOF)); err != nil {
			return err
		}
	}
}

// watchedBody records whether the connection has ended. An error without that is a fault in the content, which
// reconnecting would not cure.
type watchedBody struct {
	io.Reader
	ended atomic.Bool
}

func (b *watchedBody) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	b.ended.Store(err != nil)
	return n, err
}
