package video

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/input/live"
)

// largestWrite bounds what a reader holds outside the relay.
const largestWrite = 64 << 10

// ErrEmpty means that the input ended with nothing to show.
var ErrEmpty = errors.New("the input has ended without a picture")

var errLetGo = errors.New("that part of the stream is no longer kept")

// Cursor is the stream from one PCR on. Until Settle, every reader gets it from there, so a television
// may probe and reopen as it likes, and its position still counts from the same stamp.
type Cursor struct {
	First live.Timestamp // that PCR
	Lead  time.Duration  // from there to the first thing that is presented

	relay  *Relay
	tables []byte
	// The relay's mu guards these.
	start  *place
	places []*place // those that are kept: the start, and each reader's
	err    error
}

// place is the number of the next piece to be read.
type place struct{ next int64 }

// NewCursor waits until there is a cushion to start a television on, or the input has ended.
func (r *Relay) NewCursor(ctx context.Context) (*Cursor, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for !r.closed && (len(r.pieces) == 0 || r.age(0) < cushion) {
		if r.await(ctx.Done()); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	if len(r.pieces) == 0 {
		return nil, ErrEmpty
	}
	at := 0
	if !r.held {
		at = r.tail(len(r.pieces))
	}
	start := &place{r.dropped + int64(at)}
	c := &Cursor{First: r.pieces[at].At, Lead: lead(r.pieces[at:]), relay: r, tables: r.pieces[at].Tables, start: start, places: []*place{start}}
	r.cues = append(r.cues, c)
	return c, nil
}

// Copy writes the tables, and then the stream as it comes. It returns nil at the end of the input.
func (c *Cursor) Copy(ctx context.Context, w io.Writer) error {
	p := c.join()
	defer c.leave(p)
	for data := slices.Clone(c.tables); ; data = data[:0] {
		var err error
		if data, err = c.read(ctx, p, data); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if _, err := w.Write(data); err != nil {
			return err
		}
	}
}

// Commit says that the television is playing, so that what it has read need not be kept.
func (c *Cursor) Commit() {
	c.relay.mu.Lock()
	c.relay.held = false
	c.relay.mu.Unlock()
	c.leave(c.start)
}

// Err is ErrBehind or ErrJump once no reader can go on.
func (c *Cursor) Err() error {
	c.relay.mu.Lock()
	defer c.relay.mu.Unlock()
	return c.err
}

// Close ends its readers.
func (c *Cursor) Close() {
	r := c.relay
	r.mu.Lock()
	defer r.mu.Unlock()
	c.places, r.cues = nil, slices.DeleteFunc(r.cues, func(other *Cursor) bool { return other == c })
	r.announce()
}

func (c *Cursor) join() *place {
	c.relay.mu.Lock()
	defer c.relay.mu.Unlock()
	p := &place{c.start.next}
	if slices.Contains(c.places, c.start) {
		c.places = append(c.places, p)
	}
	return p
}

func (c *Cursor) leave(p *place) {
	c.relay.mu.Lock()
	defer c.relay.mu.Unlock()
	c.places = slices.DeleteFunc(c.places, func(other *place) bool { return other == p })
}

// read waits for pieces, and appends them.
func (c *Cursor) read(ctx context.Context, p *place, data []byte) ([]byte, error) {
	r := c.relay
	r.mu.Lock()
	defer r.mu.Unlock()
	for ; ctx.Err() == nil; r.await(ctx.Done()) {
		if !slices.Contains(c.places, p) {
			return nil, cmp.Or(c.err, errLetGo)
		}
		unread := r.pieces[p.next-r.dropped:]
		for i := 0; i < len(unread) && (i == 0 || len(data) < largestWrite); i++ {
			data, p.next = append(data, unread[i].Packets...), p.next+1
		}
		if len(unread) > 0 {
			return data, nil
		}
		if r.closed {
			return nil, io.EOF
		}
	}
	return nil, ctx.Err()
}

// shed gives up the places that the relay has dropped, and gives the oldest that is left. A probe
// that was left open does not end the cue, as long as another reader keeps up.
func (c *Cursor) shed() (oldest int64) {
	had := len(c.places)
	c.places = slices.DeleteFunc(c.places, func(p *place) bool { return p.next < c.relay.dropped })
	if had > 0 && len(c.places) == 0 {
		c.fail(ErrOverrun)
	}
	oldest = math.MaxInt64
	for _, p := range c.places {
		oldest = min(oldest, p.next)
	}
	return oldest
}

func (c *Cursor) fail(why error) { c.places, c.err = nil, cmp.Or(c.err, why) }
