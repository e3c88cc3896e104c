package timeline

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// hush is how much digital silence ends a stretch of sound. A stage reads less than this at a time.
const hush = 250 * time.Millisecond

// StreamTimeline is a programme that has been made elsewhere, and comes as a stream whose frames are numbered
// from position zero. It is for one goroutine at a time.
type StreamTimeline struct {
	span   Span
	sounds []sound // between them a stage may jump
}

type sound struct{ from, to int64 }

// NewStreamTimeline starts empty at a frame.
func NewStreamTimeline(format audio.Format, first clock.Frame) *StreamTimeline {
	t := &decodeBuffer{state: tapeState{format: format, first: int64(first), end: int64(first)}, base: int64(first)}
	return &StreamTimeline{span: Span{Format: format, tape: t, end: never, cutAt: never, revoked: new(atomic.Int64)}}
}

// Append adds the next frames.
func (r *StreamTimeline) Append(samples []float32) {
	format, first := r.span.Format, r.span.tape.snapshot().end
	r.span.tape.append(samples, nil)
	i := slices.IndexFunc(samples, func(s float32) bool { return s != 0 })
	if i < 0 {
		return
	}
	next := sound{first + int64(i/format.Channels()), first + int64(len(samples)/format.Channels())}
	if n := len(r.sounds); n > 0 && next.from-r.sounds[n-1].to < format.Frames(hush) {
		r.sounds[n-1].to = next.to
	} else {
		r.sounds = append(r.sounds, next)
	}
}

// End is the position after the last frame.
func (r *StreamTimeline) End() clock.Position { return r.span.positionOf(r.span.tape.snapshot().end) }

// Discard lets go of what lies before a position.
func (r *StreamTimeline) Discard(before clock.Position) {
	frame := r.span.frameAt(before)
	r.span.tape.forget(frame)
	r.sounds = slices.DeleteFunc(r.sounds, func(s sound) bool { return s.to < frame })
}

// Read appends a span, if there is sound between two positions.
func (r *StreamTimeline) Read(spans []Span, from, to clock.Position) []Span {
	for _, s := range r.sounds {
		if r.span.positionOf(s.from) < to && r.span.positionOf(s.to) > from {
			span := r.span
			span.from = s.from
			return append(spans, span)
		}
	}
	return spans
}
