package timeline

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

// editFade is the length of the fade-out at a cut, and of the fade-in after one.
const editFade = 20 * time.Millisecond

// never is a position beyond all others, with room to add a fade without overflow.
const never = clock.Position(math.MaxInt64 / 2)

// Span is an unbroken part of one track at its place on the timeline. Its frames lie on the sample grid of
// the track's own rate (the instants n/rate, counted from position zero), so tracks of one rate join exactly.
// Feeds are given copies, which they use without the player's lock.
type Span struct {
	Format audio.Format

	playback *playback
	buffer   *decodeBuffer
	origin   int64          // the grid index at which frame 0 of the track lies
	from     int64          // the first frame of the track that is played
	end      clock.Position // where the track ends; never until that is known
	cutAt    clock.Position // where a fade-out begins; never if there is none
	// sharedCut is the latest value of cutAt, shared with all copies of the span. It is zero until a cut.
	sharedCut   *atomic.Int64
	fade        time.Duration
	fadesIn     bool
	beforePause bool // the span was laid out before the last pause

	cuedTo       int64 // the cues before this frame have been handed out
	noteOffsSent bool  // the MIDI notes left sounding at the span's end have been ended
}

// positionOf returns where a frame of the track lies on the timeline.
func (s *Span) positionOf(frame int64) clock.Position {
	return clock.GridPosition(s.origin+frame, s.Format.Rate)
}

// frameAt returns the first frame of the track at or after a position.
func (s *Span) frameAt(p clock.Position) int64 { return p.GridAfter(s.Format.Rate) - s.origin }

func (s *Span) start() clock.Position { return s.positionOf(s.from) }

// silentFrom returns the end of the track or of the fade-out, whichever comes first.
func (s *Span) silentFrom() clock.Position { return min(s.end, s.cutAt.Add(s.fade)) }

// appendIfWithin appends a copy of the span to spans, if it sounds between two positions.
func (s *Span) appendIfWithin(spans []Span, from, to clock.Position) []Span {
	if s.start() >= to || s.silentFrom() <= from {
		return spans
	}
	span := *s
	if oldest := s.buffer.snapshot().first; oldest > span.from {
		// The span's beginning has been discarded, so a feed that reaches back that far fades in.
		span.from = oldest
		span.fadesIn = true
	}
	return append(spans, span)
}

// Revoked reports whether, since this copy was made, the span has been cut before the position readTo. A
// feed that has read that far has sent sound that the others do not play.
func (s *Span) Revoked(readTo clock.Position) bool {
	cut := clock.Position(s.sharedCut.Load())
	return cut != 0 && cut < min(s.cutAt, readTo)
}

// cut has the span fade out from a position, unless it does so earlier.
func (s *Span) cut(at clock.Position) {
	s.cutAt = min(s.cutAt, at)
	s.sharedCut.Store(int64(s.cutAt))
}

// IsCut reports whether the span has been cut, before or since this copy was made.
func (s *Span) IsCut() bool { return s.sharedCut.Load() != 0 }

// Begun reports whether the span starts before a position.
func (s *Span) Begun(by clock.Position) bool { return s.start() < by }

// Samples fills out with interleaved frames from a grid index on, with the span's fades applied. Frames
// outside the span are silent.
func (s *Span) Samples(out []float32, index int64) {
	clear(out)
	channels := int64(s.Format.Channels())
	first := index - s.origin
	end := first + int64(len(out))/channels
	s.buffer.copyTo(out, first)
	framesBeforeStart := min(max(s.from, first), end) - first
	clear(out[:framesBeforeStart*channels])

	fadeFrames := s.Format.Frames(s.fade)
	// applyFade scales the frames from one up to another. level runs from 0 (silent) to fadeFrames (full).
	applyFade := func(from, to int64, level func(frame int64) int64) {
		for frame := max(from, first); frame < min(to, end); frame++ {
			gain := mix.Ease(float32(level(frame)) / float32(fadeFrames))
			mix.Scale(out[(frame-first)*channels:][:channels], gain)
		}
	}
	if s.fadesIn {
		applyFade(s.from, s.from+fadeFrames, func(frame int64) int64 { return frame - s.from })
	}
	if s.cutAt != never {
		cut := s.frameAt(s.cutAt)
		applyFade(cut, end, func(frame int64) int64 { return cut + fadeFrames - frame })
	}
}
