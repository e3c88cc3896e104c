package video

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/input/live"
)

// maxWrite bounds the bytes that a reader copies out of the relay at a time.
const maxWrite = 64 << 10

// ErrEmpty means that the input ended with nothing to show.
var ErrEmpty = errors.New("the input has ended without a picture")

var errDropped = errors.New("that part of the stream is no longer kept")

// Cursor is one attempt of a television to play the stream, from one PCR on. Until Commit, every reader starts
// at that PCR. So a television may probe the URL and reopen it, and its position still counts from First.
type Cursor struct {
	First live.Timestamp // the PCR at which the stream starts
	Lead  time.Duration  // from First to the earliest presentation timestamp

	relay  *Relay
	tables []byte
	// The relay's mu guards these.
	start     *position
	positions []*position // the positions that the relay still serves: start, and each reader's
	err       error
}

// position holds the serial number of the next chunk to be read.
type position struct{ next int64 }

// NewCursor waits until the relay holds a whole prebuffer, or the input has ended, and returns a cursor.
func (r *Relay) NewCursor(ctx context.Context) (*Cursor, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for !r.closed && (len(r.chunks) == 0 || r.ageLocked(0) < prebuffer) {
		r.waitLocked(ctx.Done())
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	if len(r.chunks) == 0 {
		return nil, ErrEmpty
	}
	at := 0
	if !r.held {
		at = r.latestStartLocked(len(r.chunks))
	}
	start := &position{r.dropped + int64(at)}
	c := &Cursor{
		First: r.chunks[at].At, Lead: lead(r.chunks[at:]), relay: r, tables: r.chunks[at].Tables, start: start,
		positions: []*position{start},
	}
	r.cursors = append(r.cursors, c)
	return c, nil
}

// Copy writes the tables, and then the stream as it comes. It returns nil at the end of the input.
func (c *Cursor) Copy(ctx context.Context, w io.Writer) error {
	p := c.addReader()
	defer c.release(p)
	data := slices.Clone(c.tables)
	for {
		var err error
		data, err = c.read(ctx, p, data)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if _, err := w.Write(data); err != nil {
			return err
		}
		data = data[:0]
	}
}

// Commit says that the television is playing, so that what it has read need not be kept.
func (c *Cursor) Commit() {
	c.relay.mu.Lock()
	c.relay.held = false
	c.relay.mu.Unlock()
	c.release(c.start)
}

// Err returns ErrOverrun or ErrDiscontinuity once no reader can go on, and nil until then.
func (c *Cursor) Err() error {
	c.relay.mu.Lock()
	defer c.relay.mu.Unlock()
	return c.err
}

// Close ends the cursor's readers, and detaches it from the relay.
func (c *Cursor) Close() {
	r := c.relay
	r.mu.Lock()
	defer r.mu.Unlock()
	c.positions = nil
	r.cursors = slices.DeleteFunc(r.cursors, func(other *Cursor) bool { return other == c })
	r.notifyLocked()
}

// addReader returns a new position at the start. Reading from it fails if the start is no longer kept.
func (c *Cursor) addReader() *position {
	c.relay.mu.Lock()
	defer c.relay.mu.Unlock()
	p := &position{c.start.next}
	if slices.Contains(c.positions, c.start) {
		c.positions = append(c.positions, p)
	}
	return p
}

func (c *Cursor) release(p *position) {
	c.relay.mu.Lock()
	defer c.relay.mu.Unlock()
	c.positions = slices.DeleteFunc(c.positions, func(other *position) bool { return other == p })
}

// read waits for chunks after p, appends them to data, and advances p.
func (c *Cursor) read(ctx context.Context, p *position, data []byte) ([]byte, error) {
	r := c.relay
	r.mu.Lock()
	defer r.mu.Unlock()
	for ctx.Err() == nil {
		if !slices.Contains(c.positions, p) {
			if c.err != nil {
				return nil, c.err
			}
			return nil, errDropped
		}
		unread := r.chunks[p.next-r.dropped:]
		for i := 0; i < len(unread) && (i == 0 || len(data) < maxWrite); i++ {
			data = append(data, unread[i].Packets...)
			p.next++
		}
		if len(unread) > 0 {
			return data, nil
		}
		if r.closed {
			return nil, io.EOF
		}
		r.waitLocked(ctx.Done())
	}
	return nil, ctx.Err()
}

// pruneLocked removes the positions whose chunks the relay has dropped, and returns the oldest that is left. A
// stalled probe connection does not fail the cursor, as long as another reader keeps up.
func (c *Cursor) pruneLocked() (oldest int64) {
	had := len(c.positions)
	c.positions = slices.DeleteFunc(c.positions, func(p *position) bool { return p.next < c.relay.dropped })
	if had > 0 && len(c.positions) == 0 {
		c.failLocked(ErrOverrun)
	}
	oldest = math.MaxInt64
	for _, p := range c.positions {
		oldest = min(oldest, p.next)
	}
	return oldest
}

// failLocked ends every reader. The first cause is kept.
func (c *Cursor) failLocked(cause error) {
	c.positions = nil
	if c.err == nil {
		c.err = cause
	}
}
