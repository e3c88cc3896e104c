package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"time"
)

const (
	// shortSeek is how far reading on is cheaper than a new request.
	shortSeek = 128 << 10
	// openingSize is how much of a resource is kept, to know it again when it is fetched anew.
	openingSize = 16 << 10
)

var errChanged = errors.New("the file changed on the server")

// body reads a resource over as many connections as it takes.
type body struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	client  *client
	asked   *url.URL
	found   *url.URL // after redirects
	version version
	ranges  bool

	offset  int64       // of the next byte to be read
	conn    *connection // nil when there is none; it may be at another offset
	opening []byte
}

func (b *body) Read(p []byte) (int, error) {
	for failures := 0; ; failures++ {
		if b.ctx.Err() != nil {
			return 0, context.Cause(b.ctx)
		}
		if b.finite() && b.offset >= b.version.size {
			b.hangUp()
			return 0, io.EOF
		}
		if !b.finite() {
			return b.readEndless(p)
		}
		n, err := b.readFinite(p[:min(int64(len(p)), b.version.size-b.offset)])
		if err != nil {
			b.hangUp()
		}
		if n > 0 || err == nil {
			return n, nil
		}
		if !mayPass(err) || failures == b.client.patience.retries {
			return 0, b.failure(err)
		}
		b.backOff(failures)
	}
}

// Close leaves the connection to the context, so that it is safe during a Read.
func (b *body) Close() error {
	b.cancel(fs.ErrClosed)
	return nil
}

func (b *body) finite() bool { return b.version.size >= 0 }

// readEndless never resumes: a second request to a live stream would give other bytes.
func (b *body) readEndless(p []byte) (int, error) {
	n, err := b.conn.read(p, b.client.patience.finalStall)
	if err != nil && !errors.Is(err, io.EOF) {
		err = b.failure(err)
	}
	return n, err
}

func (b *body) readFinite(p []byte) (n int, err error) {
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
		n, err = b.conn.read(p, b.client.patience.stall)
	}
	if b.offset == int64(len(b.opening)) {
		b.opening = append(b.opening, p[:min(n, openingSize-len(b.opening))]...)
	}
	b.offset += int64(n)
	if errors.Is(err, io.EOF) {
		err = errHungUp // or it sends its ranges in pieces
	}
	return n, err
}

// catchUp discards what the connection has before the offset.
func (b *body) catchUp() error {
	var scratch []byte
	for b.conn.offset < b.offset {
		if scratch == nil {
			scratch = make([]byte, 32<<10)
		}
		from := b.conn.offset
		n, err := b.conn.read(scratch[:min(int64(len(scratch)), b.offset-from)], b.client.patience.stall)
		known := b.opening[min(from, int64(len(b.opening))):]
		if overlap := min(n, len(known)); !bytes.Equal(scratch[:overlap], known[:overlap]) {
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

// backOff lets the first retry go at once, as a server that dropped an idle connection is well.
func (b *body) backOff(failures int) {
	if failures == 0 {
		return
	}
	select {
	case <-time.After(b.client.patience.backOff << (failures - 1)):
	case <-b.ctx.Done():
	}
}

func (b *body) failure(err error) error {
	return fmt.Errorf("fetching from %s: %w", b.asked.Host, err)
}
