// Package video buffers a programme's MPEG transport stream, unchanged, between a live input and the
// television that shows it. The input writes to a Relay, and the television reads through a Cursor.
package video

import (
	"bytes"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/input/live"
)

// Rate is MPEG's 90 kHz clock, which is the unit of a television's position.
const Rate = 90000

const (
	// prebuffer is how much a television gets at once when it starts, and so how much it can gain on the
	// sender.
	prebuffer = 2 * time.Second
	// Capacity is how far a television may fall behind the sender.
	Capacity = 15 * time.Second
	maxBytes = 64 << 20
	// A PCR step of more than maxPCRStep is a discontinuity, and not packet loss: PCRs come at most 0.1 s
	// apart (ISO 13818-1, 2.7.2).
	maxPCRStep = time.Second
)

// Why a television cannot go on from where it is.
var (
	ErrOverrun = fmt.Errorf("it has fallen behind the sender by more than the buffer holds (%v or %d MiB)",
		Capacity, maxBytes>>20)
	ErrUnderrun      = errors.New("it runs faster than the sender, and has used up the buffer")
	ErrDiscontinuity = errors.New("the sender's clock has jumped, as at a change of channel")
)

// Relay is the bounded buffer between an input and a television. The zero value is ready.
type Relay struct {
	mu          sync.Mutex
	chunks      []live.VideoChunk // At is set in each, to the latest PCR so far
	dropped     int64             // how many chunks have been dropped, and so the serial number of chunks[0]
	bytes       int
	newest      live.Timestamp  // the latest PCR
	held        bool            // see Hold
	resumePoint *live.Timestamp // see SetResumePoint
	closed      bool
	cursors     []*Cursor
	changed     chan struct{} // closed at the next change; nil unless someone waits
}

// Hold keeps the stream from its beginning until a television has started on it. The hold lapses if the buffer
// overflows first, as a television that started on a full buffer would overrun at once.
func (r *Relay) Hold() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.held = true
}

// SetResumePoint says how far a file has been shown. A file is read far ahead of the television, so the relay
// keeps the stream from this point, for playing on after a pause.
func (r *Relay) SetResumePoint(at live.Timestamp) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.resumePoint = &at
}

// Write copies a chunk into the buffer. It never blocks.
func (r *Relay) Write(chunk live.VideoChunk) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed || (chunk.Tables == nil && len(r.chunks) == 0) {
		return
	}
	if chunk.Tables != nil {
		step := time.Duration(chunk.At - r.newest)
		if len(r.chunks) > 0 && (step < 0 || step > maxPCRStep) {
			r.discontinuityLocked()
		}
		r.newest = chunk.At
	}
	r.chunks = append(r.chunks, live.VideoChunk{Packets: bytes.Clone(chunk.Packets), Tables: chunk.Tables,
		At: r.newest})
	r.bytes += len(chunk.Packets)
	r.trimLocked()
	r.notifyLocked()
}

// Close says that the input has ended. Readers get what is left.
func (r *Relay) Close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	r.notifyLocked()
}

// Newest returns the latest PCR, and whether the input has ended.
func (r *Relay) Newest() (at live.Timestamp, closed bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newest, r.closed
}

// discontinuityLocked fails every cursor and empties the buffer.
func (r *Relay) discontinuityLocked() {
	for _, c := range r.cursors {
		c.failLocked(ErrDiscontinuity)
	}
	r.dropLocked(len(r.chunks))
	r.resumePoint = nil
}

// trimLocked drops the chunks that exceed Capacity or maxBytes, and then those that no reader needs.
func (r *Relay) trimLocked() {
	for len(r.chunks) > 0 && (r.bytes > maxBytes || r.ageLocked(0) > Capacity) {
		r.dropLocked(r.nextStartLocked(0))
		r.held = false
	}
	wanted := r.dropped + int64(len(r.chunks))
	for _, c := range r.cursors {
		wanted = min(wanted, c.pruneLocked())
	}
	if !r.held {
		r.dropLocked(r.latestStartLocked(int(wanted - r.dropped)))
	}
}

// latestStartLocked returns the index, at most limit, of the last chunk at which a new television could start:
// it has tables, a whole prebuffer follows it, and it is not past the resume point. It returns 0 if there is
// none.
func (r *Relay) latestStartLocked(limit int) (start int) {
	for i := 0; i <= limit && i < len(r.chunks); i++ {
		pastResumePoint := r.resumePoint != nil && r.chunks[i].At > *r.resumePoint
		if pastResumePoint || r.ageLocked(i) < prebuffer {
			break
		}
		if r.chunks[i].Tables != nil {
			start = i
		}
	}
	return start
}

// nextStartLocked returns the index of the first later chunk that has tables, or else len(r.chunks).
func (r *Relay) nextStartLocked(after int) int {
	i := after + 1
	for i < len(r.chunks) && r.chunks[i].Tables == nil {
		i++
	}
	return i
}

// ageLocked is how far chunk i lies behind the latest PCR.
func (r *Relay) ageLocked(i int) time.Duration { return time.Duration(r.newest - r.chunks[i].At) }

func (r *Relay) dropLocked(count int) {
	for _, chunk := range r.chunks[:count] {
		r.bytes -= len(chunk.Packets)
	}
	clear(r.chunks[:count])
	r.chunks = r.chunks[count:]
	r.dropped += int64(count)
}

// notifyLocked wakes everyone in waitLocked.
func (r *Relay) notifyLocked() {
	if r.changed != nil {
		close(r.changed)
		r.changed = nil
	}
}

// waitLocked releases mu until the relay changes or done is closed, and then takes mu again.
func (r *Relay) waitLocked(done <-chan struct{}) {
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
