package httpstream

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// openingBurst gets a renderer started. All the rest goes at the playing rate, since whatever it
	// holds is out of reach of corrections.
	openingBurst = 1500 * time.Millisecond
	// A reader that falls this far behind is dropped. It is more than any renderer may run ahead.
	maxBacklog = 40 * time.Second
	maxReaders = 8
)

// Stream is one renderer's stream. Every connection gets it from the start, which is silence, paced
// from its own first byte, so a renderer may probe and reopen as it likes. Those that are open at Adopt
// go on to the music. A television's stream starts at its cue instead, and is paced by its input.
type Stream struct {
	path  string
	spec  encode.Spec
	cue   *video.Cursor // nil for sound
	now   func() clock.Ref
	life  context.Context
	close context.CancelFunc

	mu      sync.Mutex
	state   FetchState
	readers []*reader // oldest first
	startOn func(clock.Ref) clock.Ref
	adopted bool
	head    clock.Frame // after Adopt, the frame after the last one sent
	samples []float32
}

// FetchState is what a renderer has done with its stream.
type FetchState struct {
	Asked   bool      // any request has come
	Fetched bool      // it has been read from
	Since   clock.Ref // the first byte of the oldest connection that still counts; zero if there is none
	Sent    int64     // bytes, on that connection
}

// reader is one connection. The stream's mu guards its fields.
type reader struct {
	since   clock.Ref
	adopted bool
	next    clock.Frame // the frame after the last one queued
	queue   []byte
	sent    int64
	wake    chan struct{}
	drop    context.CancelFunc
}

func newEndless(path string, spec encode.Spec, now func() clock.Ref, closed func()) *Stream {
	e := &Stream{path: path, spec: spec, now: now}
	e.life, e.close = context.WithCancel(context.Background())
	context.AfterFunc(e.life, closed)
	return e
}

// Path is the stream's place on the source's HTTP server.
func (e *Stream) Path() string { return e.path }

// StartOn holds back each connection's first frame until the time that next gives for it.
func (e *Stream) StartOn(next func(now clock.Ref) clock.Ref) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.startOn = next
}

// Close ends the stream and all its connections.
func (e *Stream) Close() { e.close() }

// FetchState tells what the renderer has done so far.
func (e *Stream) FetchState() FetchState {
	e.mu.Lock()
	defer e.mu.Unlock()
	state := e.state
	if i := slices.IndexFunc(e.readers, func(r *reader) bool { return r.adopted || !e.adopted }); i >= 0 {
		state.Since, state.Sent = e.readers[i].since, e.readers[i].sent
	}
	return state
}

// Commit ties the stream to the connections that are open now, and gives the first frame that Send may
// have. From here on they get only what Send gives them.
func (e *Stream) Commit() clock.Frame {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.adopted = true
	if e.cue != nil {
		e.cue.Commit()
	}
	for _, r := range e.readers {
		r.adopted, e.head = true, max(e.head, r.next)
	}
	return e.head
}

// Send adds the frames from first, after silence for any that were skipped, and gives the frame after
// them. Frames that have gone already are left out. It never waits.
func (e *Stream) Send(first clock.Frame, samples []float32) clock.Frame {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.samples = append(e.samples[:0], samples[min(len(samples), 2*int(max(0, e.head-first))):]...)
	mix.Dither16(e.samples)
	first = max(first, e.head)
	e.head = first + clock.Frame(len(e.samples)/2)
	for _, r := range e.readers {
		if r.adopted && e.pad(r, first) {
			r.queue, r.next = audio.S16LE.Append(r.queue, e.samples), e.head
		}
	}
	return e.head
}

// pad queues silence up to a frame, and reports whether the reader is keeping up.
func (e *Stream) pad(r *reader, to clock.Frame) bool {
	missing := max(0, int64(to-r.next))
	if int64(len(r.queue)/encode.FrameBytes)+missing > e.spec.Format().Frames(maxBacklog) {
		r.drop()
		return false
	}
	r.queue, r.next = append(r.queue, make([]byte, missing*encode.FrameBytes)...), max(r.next, to)
	wake.Up(r.wake)
	return true
}

// join adds a reader. If there are too many, the oldest that does not count makes way.
func (e *Stream) join(drop context.CancelFunc) *reader {
	e.mu.Lock()
	defer e.mu.Unlock()
	if i := slices.IndexFunc(e.readers, func(r *reader) bool { return !r.adopted }); i >= 0 && len(e.readers) >= maxReaders {
		e.readers[i].drop()
		e.readers = slices.Delete(e.readers, i, i+1)
	}
	r := &reader{since: e.now(), wake: make(chan struct{}, 1), drop: drop}
	if e.startOn != nil {
		r.since = e.startOn(r.since)
	}
	e.readers, e.state.Fetched = append(e.readers, r), true
	return r
}

func (e *Stream) leave(r *reader) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.readers = slices.DeleteFunc(e.readers, func(other *reader) bool { return other == r })
}

// take swaps the reader's queue for an empty one.
func (e *Stream) take(r *reader, empty []byte) (frames []byte) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !r.adopted {
		e.pad(r, clock.Frame(e.spec.Format().Frames(openingBurst+e.now().Sub(r.since))))
	}
	select {
	case <-r.wake:
	default:
	}
	frames, r.queue = r.queue, empty
	return frames
}
