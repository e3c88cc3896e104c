package timeline

import (
	"math"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

// fade is the length of the fade at an edit.
const fade = 20 * time.Millisecond

const never = clock.Position(math.MaxInt64 / 2)

// Span is an unbroken part of one track at its place on the timeline. Its frames lie on the sampling
// instants of the track's own rate, so tracks of one rate join exactly.
type Span struct {
	Format audio.Format

	visit   *playback
	tape    *decodeBuffer
	origin  int64          // the sampling instant of the track's first frame
	from    int64          // the first frame played
	end     clock.Position // of the track, once that is known
	cutAt   clock.Position // where a fade-out begins
	revoked *atomic.Int64  // cutAt, for the copies that feeds hold; zero until there is one
	fade    time.Duration
	fadesIn bool
	paused  bool // it was laid out before the last pause

	cuedTo   int64 // the cues before this frame have been given out
	released bool  // and the notes that they left sounding, after a cut
}

func (s *Span) positionOf(frame int64) clock.Position {
	return clock.GridPosition(s.origin+frame, s.Format.Rate)
}

// frameAt is the first frame at or after a position.
func (s *Span) frameAt(p clock.Position) int64 { return p.GridAfter(s.Format.Rate) - s.origin }

func (s *Span) start() clock.Position { return s.positionOf(s.from) }

func (s *Span) finish() clock.Position { return min(s.end, s.cutAt.Add(s.fade)) }

// Revoked reports whether the span has since been cut before a position that it had been read up to.
func (s *Span) Revoked(readTo clock.Position) bool {
	cut := clock.Position(s.revoked.Load())
	return cut != 0 && cut < min(s.cutAt, readTo)
}

// Begun reports whether the span starts before a position.
func (s *Span) Begun(by clock.Position) bool { return s.start() < by }

// Samples fills out with interleaved frames from a sampling instant on, silent outside the span.
func (s *Span) Samples(out []float32, index int64) {
	clear(out)
	channels := int64(s.Format.Channels())
	first := index - s.origin
	last := first + int64(len(out))/channels
	s.tape.copyTo(out, first)
	clear(out[:(min(max(s.from, first), last)-first)*channels])

	length := s.Format.Frames(s.fade)
	shape := func(from, to int64, progress func(frame int64) int64) {
		for frame := max(from, first); frame < min(to, last); frame++ {
			mix.Scale(out[(frame-first)*channels:][:channels], mix.Ease(float32(progress(frame))/float32(length)))
		}
	}
	if s.fadesIn {
		shape(s.from, s.from+length, func(frame int64) int64 { return frame - s.from })
	}
	if s.cutAt != never {
		cut := s.frameAt(s.cutAt)
		shape(cut, last, func(frame int64) int64 { return cut + length - frame })
	}
}
