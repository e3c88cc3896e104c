package device

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// PointerTimer times a running card. A card's pointer moves in steps, up to 1 ms on USB, so a reading
// taken at any moment is stale by part of a step. At the instant of a step it is exact.
type PointerTimer struct {
	Card  Card
	Now   func() clock.Host
	Sleep func(time.Duration)

	stride time.Duration // the shortest step seen
}

// AwaitStep watches the pointer until it steps, and gives the frame that was heard at that instant.
// written is the frame after the last one written. It fails if there is no step within patience.
func (s *PointerTimer) AwaitStep(written clock.Frame, patience time.Duration) (pair drift.Line[clock.Host], ok bool, err error) {
	const sharp = 2e-6 // seconds
	deadline := s.Now().Add(patience)
	for range 3 { // the first may be slow, or we may have been put aside in the middle
		caught, stepped, err := s.catch(written, deadline)
		if !stepped {
			return pair, ok, err
		}
		if !ok || caught.Sigma < pair.Sigma {
			pair, ok = caught, true
		}
		if pair.Sigma < sharp || s.stride > 2*time.Millisecond {
			break
		}
	}
	return pair, ok, nil
}

// Granularity is the shortest step that the pointer has been seen to make.
func (s *PointerTimer) Granularity() time.Duration { return s.stride }

// SleepUntilStep sleeps through most of the wait for a slow pointer's next step, where a line can foretell it.
func (s *PointerTimer) SleepUntilStep(written clock.Frame, line drift.Line[clock.Host]) {
	const early = 1500 * time.Microsecond // timers are no better
	if s.stride <= early {
		return
	}
	if level, err := s.Card.BufferLevel(); err == nil {
		step := line.TimeOf(written - clock.Frame(level.Delay)).Add(s.stride)
		s.Sleep(min(step.Sub(s.Now()), s.stride) - early)
	}
}

func (s *PointerTimer) catch(written clock.Frame, deadline clock.Host) (drift.Line[clock.Host], bool, error) {
	before := s.Now()
	start, err := s.Card.BufferLevel()
	for between := s.Now(); err == nil && between < deadline; {
		var level BufferLevel
		level, err = s.Card.BufferLevel()
		after := s.Now()
		if err == nil && level.Delay < start.Delay {
			if step := s.Card.Format().Duration(int64(start.Delay - level.Delay)); s.stride == 0 || step < s.stride {
				s.stride = step
			}
			// It stepped between the last two readings, each of which was taken at some time during its call.
			width := after.Sub(before)
			return drift.Line[clock.Host]{
				Frame: written - clock.Frame(level.Delay), At: before.Add(width / 2), Sigma: width.Seconds() / 4,
			}, true, nil
		}
		start, before, between = level, between, after
	}
	return drift.Line[clock.Host]{}, false, err
}
