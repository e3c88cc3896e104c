package output

import (
	"context"
	"errors"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// starvedAfter is how long a feed may go without audio before its source is taken to be gone. Once its
// buffer has run out too, any other owner may have the output, without a claim.
const starvedAfter = time.Second

// ErrReleased is the cause with which a Lease ends when it is released, or its Arbiter closes the card.
var ErrReleased = errors.New("the feed was closed")

// Lease is one feed's hold on the output. Its context ends when the hold does, and context.Cause then
// gives ErrReleased, zone.ErrTaken, or the card's error.
type Lease struct {
	context.Context
	cancel  context.CancelCauseFunc
	arbiter *Arbiter
	stream  *pcmStream
	owner   clock.ID
	first   clock.Frame // the first frame that the feed may use

	lastWrite time.Time // guarded by stream.mu
}

// Release ends the lease and fades out its sound. It does nothing if the lease has already ended.
func (l *Lease) Release() {
	l.arbiter.mu.Lock()
	defer l.arbiter.mu.Unlock()
	if l.Err() == nil {
		l.cancel(ErrReleased)
		l.stream.endFeed(false)
	}
}

// Owner is the reference clock of whoever makes the feed.
func (l *Lease) Owner() clock.ID { return l.owner }

// Format is the card's format, in which the feed must be.
func (l *Lease) Format() audio.Format { return l.stream.format }

// StreamParams tells the maker of the feed what to send, and how early.
func (l *Lease) StreamParams() zone.StreamParams {
	return zone.StreamParams{Format: l.stream.format, First: l.first, MinLead: l.State().MinLead}
}

// State is a snapshot of the card's timing and its jitter buffer.
func (l *Lease) State() State { return l.stream.state() }

// Buffer is the jitter buffer that the card plays from. Its methods may be called only inside Write.
func (l *Lease) Buffer() *rtp.JitterBuffer { return l.stream.buffer }

// Write calls put with the jitter buffer locked, unless the lease has ended. The write loop needs the
// same lock, so put must not block.
func (l *Lease) Write(put func()) {
	l.stream.mu.Lock()
	defer l.stream.mu.Unlock()
	if l.Err() == nil {
		l.lastWrite = time.Now()
		put()
	}
}

// Push puts frames into the jitter buffer, unless the lease has ended.
func (l *Lease) Push(first clock.Frame, samples []float32) {
	l.Write(func() { l.stream.buffer.Push(first, samples) })
}

func (l *Lease) starved() bool {
	l.stream.mu.Lock()
	defer l.stream.mu.Unlock()
	return time.Since(l.lastWrite) > starvedAfter && l.stream.buffer.Arrived() == 0
}
