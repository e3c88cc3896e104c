package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync/atomic"
	"time"
)

const (
	// A forward seek of up to shortSeek bytes reads and discards, which is cheaper than a new request.
	shortSeek = 128 << 10
	// headSize is how much of a resource's start is kept, for Peek and to verify that a new request gives the
	// same content.
	headSize = 16 << 10
)

var errChanged = errors.New("the file changed on the server")

// body reads a resource, and reconnects when a connection breaks.
type body struct {
	ctx          context.Context
	cancel       context.CancelCauseFunc
	client       *client
	requested    location // as the caller gave it
	final        location // after redirects
	version      version
	startTimeout time.Duration // how long the first audio may take
	ranges       bool
	live         bool                      // see Resource.ExpectLive
	readsAhead   bool                      // see Resource.ReadAhead
	ahead        atomic.Pointer[readAhead] // that of the latest connection to bring new bytes

	offset int64       // of the next byte to be read
	conn   *connection // nil when there is none; it may be at another offset
	head   []byte      // the first bytes, up to headSize
	ended  error       // the error that ended a stream of unknown length; every later Read repeats it

	received int64 // the offset after the furthest byte that has come
	end      int64 // the stated length, until the resource turns out to be shorter; very large if none is stated
	breaks   breaks
}

func (b *body) Read(p []byte) (int, error) {
	switch {
	case b.ctx.Err() != nil:
		return 0, context.Cause(b.ctx)
	case b.offset < int64(len(b.head)):
		n := copy(p, b.head[b.offset:])
		b.offset += int64(n)
		return n, nil
	case b.ended != nil:
		return 0, b.ended
	case b.offset >= b.end:
		b.disconnect()
		return 0, io.EOF
	case !b.hasLength():
		n, err := b.readUnsized(p)
		b.ended = err
		return n, err
	}
	return b.readWithRetries(p[:min(int64(len(p)), b.end-b.offset)])
}

// peek returns the first n bytes, or as many as there are, and leaves them to be read.
func (b *body) peek(n int) ([]byte, error) {
	head := make([]byte, min(n, headSize))
	n, err := io.ReadFull(b, head)
	b.offset = 0
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return head[:n], err
}

// readWithRetries reads once, and retries with backoff while the error is one that may pass.
func (b *body) readWithRetries(p []byte) (int, error) {
	for failures := 0; b.ctx.Err() == nil; failures++ {
		n, err := b.readOnce(b.ctx, p, b.stallTimeout())
		switch {
		case n > 0 || err == nil:
			return n, nil
		case errors.Is(err, io.EOF):
			return 0, io.EOF
		case b.mayHaveEnded(err):
			return b.recheckEnd(p)
		case !retryable(err), b.neverStarted(err), failures == b.client.timeouts.retries:
			return 0, b.failure(err)
		}
		b.client.timeouts.wait(b.ctx, failures)
	}
	return 0, context.Cause(b.ctx)
}

// Close cancels the context, which closes the connection. So it is safe during a Read.
func (b *body) Close() error {
	b.cancel(fs.ErrClosed)
	return nil
}

// hasLength reports whether the resource's size is known.
func (b *body) hasLength() bool { return b.version.size >= 0 }

// stallTimeout returns how long the next read may wait for a byte.
func (b *body) stallTimeout() time.Duration {
	timeouts := b.client.timeouts
	// A server that is still making the audio may send its HTTP header, and the audio's, long before the rest.
	starting := b.received == 0 || (b.received < headSize && !b.ranges && !b.live)
	switch {
	case b.conn == nil && b.received > 0: // this is a retry
		return timeouts.stall
	case starting:
		return b.startTimeout
	case !b.hasLength() && !b.live:
		return timeouts.longStall
	}
	return timeouts.stall
}

// neverStarted reports whether the long wait for the first byte has been in vain. It is not worth repeating.
func (b *body) neverStarted(err error) bool { return b.received == 0 && errors.Is(err, errStalled) }

// readUnsized reads a stream of unknown length. After a break it resumes only if a second request gives the
// same bytes, as a transcoder's does and a live input's does not. One that is expected to be live is left to
// Station.Reconnect.
func (b *body) readUnsized(p []byte) (int, error) {
	n, breakErr := b.readOnce(b.ctx, p, b.stallTimeout())
	if breakErr == nil || errors.Is(breakErr, io.EOF) {
		return n, breakErr
	}
	if b.live || b.neverStarted(breakErr) {
		return n, b.failure(breakErr)
	}
	if n > 0 {
		return n, nil
	}
	n, err := b.readWithRetries(p)
	if err != nil && !errors.Is(err, io.EOF) && b.ctx.Err() == nil {
		err = b.failure(breakErr) // the first error says more than why resuming failed
	}
	return n, err
}

// readOnce connects if necessary, reads, and disconnects after an error. It returns io.EOF only where a resource
// turns out to end. A new connection lasts as long as ctx.
func (b *body) readOnce(ctx context.Context, p []byte, stall time.Duration) (n int, err error) {
	if b.conn != nil && (b.offset < b.conn.offset || b.offset-b.conn.offset > shortSeek) {
		b.disconnect()
	}
	if b.conn == nil {
		if err := b.reconnect(ctx); err != nil {
			b.disconnect()
			return 0, err
		}
	}
	err = b.catchUp()
	if err == nil {
		b.beginReadAhead()
		n, err = b.conn.read(p, stall)
	}
	if b.offset == int64(len(b.head)) {
		b.head = append(b.head, p[:min(n, headSize-len(b.head))]...)
	}
	b.offset += int64(n)
	if n > 0 {
		b.received = max(b.received, b.offset)
	}
	if errors.Is(err, io.EOF) {
		if !b.hasLength() {
			return n, io.EOF // keep the connection, so that it repeats the EOF
		}
		err = errHungUp // or the server limits the size of a range; either way, ask for the rest
	}
	if err != nil {
		err = b.classifyBreak(b.conn.offset, err)
		b.disconnect()
	}
	return n, err
}

// catchUp discards the connection's bytes before b.offset, and checks them against b.head.
func (b *body) catchUp() error {
	var scratch []byte
	var began time.Time
	for b.conn.offset < b.offset {
		if scratch == nil {
			scratch = make([]byte, 32<<10)
			began = time.Now()
		}
		from := b.conn.offset
		n, err := b.conn.read(scratch[:min(int64(len(scratch)), b.offset-from)], b.client.timeouts.stall)
		known := b.head[min(from, int64(len(b.head))):]
		if overlap := min(n, len(known)); !bytes.Equal(scratch[:overlap], known[:overlap]) {
			return errChanged
		}
		// A live input that starts with silence passes that comparison. Its sign is that it comes no faster than it
		// plays.
		stillBehind := !b.hasLength() && b.conn.offset < b.offset
		if stillBehind && (errors.Is(err, io.EOF) || time.Since(began) > b.client.timeouts.catchUp) {
			return errChanged
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *body) disconnect() {
	if b.conn != nil {
		b.conn.close()
		b.conn = nil
	}
}

func (b *body) failure(err error) error {
	return fmt.Errorf("fetching from %s: %w", b.requested.url.Host, err)
}
