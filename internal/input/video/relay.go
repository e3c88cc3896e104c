// Package video carries a programme's transport stream, untouched, from an input to a television.
package video

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/input/live"
)

// Rate is that of the frames in which a television's line counts stamps: MPEG's 90 kHz.
const Rate = 90000

const (
	// cushion is what a television gets at once, and so how much it can gain on the sender.
	cushion = 2 * time.Second
	// Capacity is how far a television may fall behind the sender.
	Capacity = 15 * time.Second
	maxBytes = 64 << 20
	// PCRs come at most 0.1 s apart (ISO 13818-1, 2.7.2), so a longer step is no mere lost packet.
	longestStep = time.Second
)

// Why a television cannot go on from where it is.
var (
	ErrOverrun       = fmt.Errorf("it has fallen behind the sender by more than the buffer holds (%v or %d MiB)", Capacity, maxBytes>>20)
	ErrUnderrun      = errors.New("it runs faster than the sender, and has used up the buffer")
	ErrDiscontinuity = errors.New("the sender's clock has jumped, as at a change of channel")
)

// Relay is the bounded buffer between an input and a television. The zero value is ready.
type Relay struct {
	mu      sync.Mutex
	pieces  []live.VideoChunk // each with the stamp of the last PCR so far
	dropped int64             // the number of pieces[0], counting all that were ever kept
	bytes   int
	newest  live.Timestamp
	held    bool
	mark    *live.Timestamp
	closed  bool
	cues    []*Cursor
	changed chan struct{} // nil unless someone waits
}

// Hold keeps the stream from its beginning until a television has started on it. It lapses if the
// buffer overflows first, as one that started on a full buffer would at once be too far behind.
func (r *Relay) Hold() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.held = true
}

// SetResumePoint says how far a file has been shown. It is read far ahead, and is to go on from here after a pause.
func (r *Relay) SetResumePoint(at live.Timestamp) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.mark = &at
}

// Write copies a piece. It never waits.
func (r *Relay) Write(piece live.VideoChunk) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed || (piece.Tables == nil && len(r.pieces) == 0) {
		return
	}
	if piece.Tables != nil {
		if step := time.Duration(piece.At - r.newest); len(r.pieces) > 0 && (step < 0 || step > longestStep) {
			r.breakOff()
		}
		r.newest = piece.At
	}
	r.pieces = append(r.pieces, live.VideoChunk{Packets: bytes.Clone(piece.Packets), Tables: piece.Tables, At: r.newest})
	r.bytes += len(piece.Packets)
	r.trim()
	r.announce()
}

// Close says that the input has ended. Readers get what is left.
func (r *Relay) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	r.announce()
}

// Newest is the last PCR so far, and whether it is the last of all.
func (r *Relay) Newest() (at live.Timestamp, closed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newest, r.closed
}

// breakOff drops all that came before a discontinuity.
func (r *Relay) breakOff() {
	for _, c := range r.cues {
		c.fail(ErrDiscontinuity)
	}
	r.drop(len(r.pieces))
	r.mark = nil
}

// trim drops what the bounds do not allow, and then what nobody wants.
func (r *Relay) trim() {
	for len(r.pieces) > 0 && (r.bytes > maxBytes || r.age(0) > Capacity) {
		r.drop(r.nextStart(0))
		r.held = false
	}
	wanted := r.dropped + int64(len(r.pieces))
	for _, c := range r.cues {
		wanted = min(wanted, c.shed())
	}
	if !r.held {
		r.drop(r.tail(int(wanted - r.dropped)))
	}
}

// tail is the last start, up to a limit, that has a whole cushion after it and is not past the mark, or else the first.
func (r *Relay) tail(limit int) (start int) {
	for i := 0; i <= limit && i < len(r.pieces) && r.age(i) >= cushion && (r.mark == nil || r.pieces[i].At <= *r.mark); i++ {
		if r.pieces[i].Tables != nil {
			start = i
		}
	}
	return start
}

// nextStart is the first piece after another from which a player can start, or else the end.
func (r *Relay) nextStart(after int) int {
	i := after + 1
	for i < len(r.pieces) && r.pieces[i].Tables == nil {
		i++
	}
	return i
}

func (r *Relay) age(i int) time.Duration { return time.Duration(r.newest - r.pieces[i].At) }

func (r *Relay) drop(count int) {
	for _, piece := range r.pieces[:count] {
		r.bytes -= len(piece.Packets)
	}
	clear(r.pieces[:count])
	r.pieces, r.dropped = r.pieces[count:], r.dropped+int64(count)
}

func (r *Relay) announce() {
	if r.changed != nil {
		close(r.changed)
		r.changed = nil
	}
}

// await lets go of mu until something has changed, or done is closed.
func (r *Relay) await(done <-chan struct{}) {
	if r.changed == nil {
		r.changed = make(chan struct{})
	}
	changed := r.changed
	r.mu.Unlock()
	defer r.mu.Lock()
	select {
	case <-changed:
	case <-done:
	}
}
