package live

import (
	"errors"
	"io"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// Segment is a part of an input with one format and no jump in its stamps. It is a decode.Stream.
type Segment struct {
	input  *Input
	format audio.Format

	// The input's mu guards these.
	joiner joiner
	final  *Arrival // once another stretch has begun
}

// Arrival is how a stretch's frames come in.
type Arrival struct {
	Pacer  Pacer
	Origin Timestamp // of the first frame
	// With the Sender as pacer: the line gives when each frame comes at best, and a frame is usually
	// and at worst so much later in being ready to play.
	Line                     drift.Line[clock.Ref]
	TypicalDelay, WorstDelay time.Duration
}

// Arrival is safe to call while the stretch is being read.
func (s *Segment) Arrival() Arrival {
	s.input.mu.Lock()
	defer s.input.mu.Unlock()
	if s.final != nil {
		return *s.final
	}
	s.input.recovery.idle(s.input.options.Now())
	return s.arrival()
}

func (s *Segment) arrival() Arrival {
	r, l := &s.input.recovery, &s.input.lateness
	a := Arrival{Pacer: r.pacer, Origin: s.joiner.origin}
	switch {
	case s.input.options.Stored:
		a.Pacer = PacedByReader
	case a.Pacer != PacedBySender:
	case !l.known || l.locks != r.locks:
		a.Pacer = PacerUnknown // no sound has come on this line yet
	default:
		a.Line = FrameLine(r.line, stampRate, a.Origin, s.format.Rate)
		a.Line.At, a.TypicalDelay, a.WorstDelay = a.Line.At.Add(l.base), l.usual(), max(l.usual(), l.worst)
	}
	return a
}

// FrameLine turns a line of stamps, counted at a rate, into one of the frames that begin at origin.
func FrameLine(stamps drift.Line[clock.Ref], perSecond int, origin Timestamp, rate int) drift.Line[clock.Ref] {
	speed := stamps.Rate / float64(perSecond)
	frames := (float64(stamps.Frame)/float64(perSecond) - time.Duration(origin).Seconds()) * float64(rate)
	line := stamps
	line.Frame, line.Rate = clock.Frame(frames), speed*float64(rate)
	line.At = stamps.At.Add(clock.Seconds((float64(line.Frame) - frames) / line.Rate))
	return line
}

// Format is the same throughout.
func (s *Segment) Format() audio.Format { return s.format }

// Length is not known.
func (s *Segment) Length() int64 { return -1 }

// CanSeek is false.
func (s *Segment) CanSeek() bool { return false }

// SeekFrame fails.
func (s *Segment) SeekFrame(int64) error { return errors.New("a live input cannot seek") }

// Close leaves the input running, for the next stretch.
func (s *Segment) Close() error { return nil }

// Read waits for frames. It gives io.EOF when another stretch begins, or the input ends.
func (s *Segment) Read(samples []float32) (int, error) {
	in := s.input
	if err := in.await(); err != nil {
		return 0, err
	}
	if in.next.stretch != s {
		return 0, io.EOF
	}
	channels := s.format.Channels()
	n := copy(samples[:len(samples)/channels*channels], in.next.samples)
	if in.next.samples = in.next.samples[n:]; len(in.next.samples) == 0 {
		in.next = nil
		in.taken <- struct{}{}
	}
	return n / channels, nil
}
