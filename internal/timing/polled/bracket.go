package polled

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// creep is the most that the steps of a position move against real time, per second. A cache
	// that is refreshed on a timer moves them far more than a crystal does.
	creep = 1.5e-3
	// rungs is into how many parts the polls around a step cut its bracket.
	rungs       = 4
	shortestGap = 2 * time.Millisecond
	longestGap  = 150 * time.Millisecond
)

// bracket hems in the moment at which a position in whole seconds steps. A reading of N says that the
// step to N has come, and the one to N+1 has not.
type bracket struct {
	early, late clock.Ref // of the step to zero, were all steps a second apart
	last        Reading
	gap         time.Duration // between the polls around the coming step
	trip        time.Duration // the quickest poll
	// lost is the step that came before it was expected, until the bracket is tight again.
	lost      time.Duration
	surprises int // steps that came so
}

// step is a step of the position, caught between two polls.
type step struct {
	position    time.Duration
	early, late clock.Ref
}

func (s step) width() time.Duration { return s.late.Sub(s.early) }
func (s step) middle() clock.Ref    { return s.early.Add(s.width() / 2) }

// slack is how far the bracket widens over a time.
func slack(d time.Duration) time.Duration { return clock.Seconds(creep * d.Seconds()) }

// observe narrows the bracket, and gives the step if the reading is the first after one.
func (b *bracket) observe(r Reading) (s step, caught bool) {
	early, late := r.Sent.Add(-r.Position-time.Second), r.Received.Add(-r.Position)
	last, trip := b.last, r.Received.Sub(r.Sent)
	b.last = r
	if last.Sent == 0 {
		b.early, b.late, b.trip, b.gap = early, late, trip, longestGap
		return step{}, false
	}
	wider := slack(r.Sent.Sub(last.Sent))
	b.early, b.late, b.trip = b.early.Add(-wider), b.late.Add(wider), min(b.trip, trip)
	width := b.late.Sub(b.early)
	switch {
	case r.Sent.Add(-r.Position) <= b.early: // sooner than it could have been, so look further back next time
		b.early, b.late = late.Add(-min(8*width, time.Second)), late
		if b.surprises++; b.lost == 0 {
			b.lost = r.Position
		}
	case early >= b.late: // later than it could have been, so look further on
		b.gap = min(2*b.gap, longestGap)
		b.late = early.Add(2*b.gap + trip)
	}
	b.early, b.late = max(b.early, early), min(b.late, late)
	if r.Position == last.Position+time.Second && r.Received.Sub(last.Sent) < time.Second {
		s, caught = step{r.Position, last.Sent, r.Received}, true
	}
	if r.Position != last.Position {
		b.gap = min(max((b.late.Sub(b.early)+2*slack(time.Second))/rungs, shortestGap), longestGap)
	}
	return s, caught
}

// nextPoll is when to poll in order to catch the step to a position: just before it can come, and
// then at short gaps until it has.
func (b *bracket) nextPoll(position time.Duration) clock.Ref {
	const timerLateness = 2 * time.Millisecond
	opens := b.early.Add(position)
	opens = opens.Add(-slack(opens.Sub(b.last.Sent)) - b.trip - timerLateness)
	return max(opens, b.last.Sent.Add(b.gap))
}
