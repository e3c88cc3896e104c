package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"
)

const (
	// shortSeek is how far reading on is cheaper than a new request.
	shortSeek = 128 << 10
	// openingSize is how much of a resource is kept, to peek at and to know it again when it is fetched anew.
	openingSize = 16 << 10
)

var errChanged = errors.New("the file changed on the server")

// body reads a resource over as many connections as it takes.
type body struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	client  *client
	asked   place
	found   place // after redirects
	version version
	ranges  bool
	radio   bool

	offset  int64       // of the next byte to be read
	conn    *connection // nil when there is none; it may be at another offset
	opening []byte
	ended   error // what ended a stream without a length, which is never asked for again
}

func (b *body) Read(p []byte) (int, error) {
	switch {
	case b.ctx.Err() != nil:
		return 0, context.Cause(b.ctx)
	case b.offset < int64(len(b.opening)):
		n := copy(p, b.opening[b.offset:])
		b.offset += int64(n)
		return n, nil
	case b.ended != nil:
		return 0, b.ended
	case !b.finite():
		n, err := b.readEndless(p)
		b.ended = err
		return n, err
	case b.offset >= b.version.size:
		b.hangUp()
		return 0, io.EOF
	}
	return b.persist(p[:min(int64(len(p)), b.version.size-b.offset)])
}

// peek gives the first n bytes, or all that there are, and leaves them to be read.
func (b *body) peek(n int) ([]byte, error) {
	head := make([]byte, min(n, openingSize))
	n, err := io.ReadFull(b, head)
	b.offset = 0
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return head[:n], err
}

// persist reads through broken connections.
func (b *body) persist(p []byte) (int, error) {
	for failures := 0; b.ctx.Err() == nil; failures++ {
		n, err := b.readOnce(p, b.client.patience.stall)
		switch {
		case n > 0 || err == nil:
			return n, nil
		case errors.Is(err, io.EOF):
			return 0, io.EOF
		case !mayPass(err) || failures == b.client.patience.retries:
			return 0, b.failure(err)
		}
		b.client.patience.wait(b.ctx, failures)
	}
	return 0, context.Cause(b.ctx)
}

// Close leaves the connection to the context, so that it is safe during a Read.
func (b *body) Close() error {
	b.cancel(fs.ErrClosed)
	return nil
}

func (b *body) finite() bool { return b.version.size >= 0 }

// readEndless resumes a stream without a length only if a second request gives the same bytes, as a
// transcoder's does and a live input's does not. A station is left to Rejoin.
func (b *body) readEndless(p []byte) (int, error) {
	stall := b.client.patience.longStall
	if b.radio {
		stall = b.client.patience.stall
	}
	n, broke := b.readOnce(p, stall)
	if broke == nil || errors.Is(broke, io.EOF) {
		return n, broke
	}
	if b.radio {
		return n, b.failure(broke)
	}
	if n > 0 {
		return n, nil
	}
	n, err := b.persist(p)
	if err != nil && !errors.Is(err, io.EOF) && b.ctx.Err() == nil {
		err = b.failure(broke) // the break says more than why it could not be mended
	}
	return n, err
}

// readOnce connects if it must, and hangs up on a failure. It gives io.EOF only without a length.
func (b *body) readOnce(p []byte, stall time.Duration) (n int, err error) {
	if b.conn != nil && (b.offset < b.conn.offset || b.offset-b.conn.offset > shortSeek) {
		b.hangUp()
	}
	if b.conn == nil {
		err = b.reconnect()
	}
	if err == nil {
		err = b.catchUp()
	}
	if err == nil {
		n, err = b.conn.read(p, stall)
	}
	if b.offset == int64(len(b.opening)) {
		b.opening = append(b.opening, p[:min(n, openingSize-len(b.opening))]...)
	}
	b.offset += int64(n)
	if errors.Is(err, io.EOF) {
		if !b.finite() {
			return n, io.EOF // the connection stays, to say so again
		}
		err = errHungUp // or it sends its ranges in pieces
	}
	if err != nil {
		b.hangUp()
	}
	return n, err
}

// catchUp discards what the connection has before the offset.
func (b *body) catchUp() error {
	var scratch []byte
	var began time.Time
	for b.conn.offset < b.offset {
		if scratch == nil {
			scratch, began = make([]byte, 32<<10), time.Now()
		}
		from := b.conn.offset
		n, err := b.conn.read(scratch[:min(int64(len(scratch)), b.offset-from)], b.client.patience.stall)
		known := b.opening[min(from, int64(len(b.opening))):]
		if overlap := min(n, len(known)); !bytes.Equal(scratch[:overlap], known[:overlap]) {
			return errChanged
		}
		// A live input that opens with silence looks the same, but comes no faster than it plays.
		if !b.finite() && b.conn.offset < b.offset && (errors.Is(err, io.EOF) || time.Since(began) > b.client.patience.catchUp) {
			return errChanged
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (b *body) hangUp() {
	if b.conn != nil {
		b.conn.close()
		b.conn = nil
	}
}

func (b *body) failure(err error) error {
	return fmt.Errorf("fetching from %s: %w", b.asked.url.Host, err)
}
