package polled

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// maxStepDrift is the most that the steps of a position move against real time: 1.5 ms a second. A cache that is
	// refreshed on a timer moves them far more than a crystal's drift does.
	maxStepDrift = 1.5e-3
	// pollsPerBracket is how many parts the polls around a step divide its bracket into.
	pollsPerBracket = 4
	// The limits of the time between those polls.
	shortestGap = 2 * time.Millisecond
	longestGap  = 150 * time.Millisecond
)

// bracket is the interval in which a whole-second position steps. A reading of N says that the step to N came before
// the reply was received, and that the step to N+1 came after the poll was sent. Subtracting the position from these
// times refers every reading to the step to zero, so that their intervals can be intersected.
type bracket struct {
	early, late clock.Ref // bounds on the step to zero, supposing that all steps are a second apart
	last        Reading
	gap         time.Duration // between the polls around the coming step
	roundTrip   time.Duration // of the quickest poll
	// missedStep is the position of the first step that came before the bracket, and so was not timed. It is zero
	// again once a step has been timed precisely.
	missedStep time.Duration
	earlySteps int // how many steps have come before the bracket
}

// step is a step of the position to a new value, which came between the times early and late.
type step struct {
	position    time.Duration
	early, late clock.Ref
}

func (s step) width() time.Duration { return s.late.Sub(s.early) }
func (s step) middle() clock.Ref    { return s.early.Add(s.width() / 2) }

// widening returns how far each end of the bracket moves outwards over a time.
func widening(d time.Duration) time.Duration { return clock.Seconds(maxStepDrift * d.Seconds()) }

// observe narrows the bracket by a reading. If the position stepped since a poll less than a second before, it
// returns that step.
func (b *bracket) observe(r Reading) (s step, caught bool) {
	early, late := r.Sent.Add(-r.Position-time.Second), r.Received.Add(-r.Position)
	last := b.last
	roundTrip := r.Received.Sub(r.Sent)
	b.last = r
	if last.Sent == 0 {
		b.early, b.late = early, late
		b.roundTrip = roundTrip
		b.gap = longestGap
		return step{}, false
	}
	wider := widening(r.Sent.Sub(last.Sent))
	b.early, b.late = b.early.Add(-wider), b.late.Add(wider)
	b.roundTrip = min(b.roundTrip, roundTrip)
	width := b.late.Sub(b.early)
	switch {
	case r.Sent.Add(-r.Position) <= b.early: // the step came before the bracket: widen that backwards
		b.early, b.late = late.Add(-min(8*width, time.Second)), late
		b.earlySteps++
		if b.missedStep == 0 {
			b.missedStep = r.Position
		}
	case early >= b.late: // the step has not come by the bracket's end: move that forwards
		b.gap = min(2*b.gap, longestGap)
		b.late = early.Add(2*b.gap + roundTrip)
	}
	b.early, b.late = max(b.early, early), min(b.late, late)
	if r.Position == last.Position+time.Second && r.Received.Sub(last.Sent) < time.Second {
		s = step{r.Position, last.Sent, r.Received}
		caught = true
	}
	if r.Position != last.Position {
		b.gap = min(max((b.late.Sub(b.early)+2*widening(time.Second))/pollsPerBracket, shortestGap), longestGap)
	}
	return s, caught
}

// nextPoll returns when to poll in order to catch the step to a position: just before the bracket opens, and then
// every gap until the step has come.
func (b *bracket) nextPoll(position time.Duration) clock.Ref {
	const timerLateness = 2 * time.Millisecond
	opens := b.early.Add(position)
	opens = opens.Add(-widening(opens.Sub(b.last.Sent)) - b.roundTrip - timerLateness)
	return max(opens, b.last.Sent.Add(b.gap))
}
