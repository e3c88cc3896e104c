package timeline

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// minSilence is how much digital silence separates two runs of sound. A render stage reads less than this
// at a time, so one read never meets two runs.
const minSilence = 250 * time.Millisecond

// StreamTimeline is a programme that was laid out elsewhere, and arrives as one stream whose frames are
// numbered from position zero. A multicast receiver renders from it. It is not safe for concurrent use.
type StreamTimeline struct {
	span Span // covers the whole stream
	// sounds lists the runs that are not silent. Between them, a render stage may jump to correct its timing.
	sounds []frameRange
}

type frameRange struct{ from, to int64 }

// NewStreamTimeline returns an empty timeline, whose first frame will have the number first.
func NewStreamTimeline(format audio.Format, first clock.Frame) *StreamTimeline {
	buffer := &decodeBuffer{
		state: bufferState{format: format, first: int64(first), end: int64(first)},
		base:  int64(first),
	}
	span := Span{Format: format, buffer: buffer, end: never, cutAt: never, sharedCut: new(atomic.Int64)}
	return &StreamTimeline{span: span}
}

// Append adds the next frames of the stream.
func (t *StreamTimeline) Append(samples []float32) {
	format := t.span.Format
	first := t.span.buffer.snapshot().end
	t.span.buffer.append(samples, nil)

	onset := slices.IndexFunc(samples, func(s float32) bool { return s != 0 })
	if onset < 0 {
		return
	}
	sound := frameRange{
		from: first + int64(onset/format.Channels()),
		to:   first + int64(len(samples)/format.Channels()),
	}
	if n := len(t.sounds); n > 0 && sound.from-t.sounds[n-1].to < format.Frames(minSilence) {
		t.sounds[n-1].to = sound.to
	} else {
		t.sounds = append(t.sounds, sound)
	}
}

// End returns the position after the last frame.
func (t *StreamTimeline) End() clock.Position { return t.span.positionOf(t.span.buffer.snapshot().end) }

// Discard frees the frames before a position.
func (t *StreamTimeline) Discard(before clock.Position) {
	frame := t.span.frameAt(before)
	t.span.buffer.discardBefore(frame)
	t.sounds = slices.DeleteFunc(t.sounds, func(sound frameRange) bool { return sound.to < frame })
}

// Read appends a span to spans if there is any sound between two positions.
func (t *StreamTimeline) Read(spans []Span, from, to clock.Position) []Span {
	for _, sound := range t.sounds {
		if t.span.positionOf(sound.from) < to && t.span.positionOf(sound.to) > from {
			span := t.span
			span.from = sound.from
			return append(spans, span)
		}
	}
	return spans
}
