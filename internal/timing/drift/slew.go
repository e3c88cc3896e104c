package drift

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// slewRate bends the pitch by under three cents.
	slewRate = 1.5e-3
	// maxSlew is about where two rooms begin to echo, so that a dip is better than waiting.
	maxSlew = 40 * time.Millisecond
)

// Slew smooths a rough estimate, whose every revision would otherwise be a fade and a jump. The zero
// value is ready.
type Slew struct {
	shown Line[clock.Ref]
	at    clock.Ref
}

// Follow gives a line that moves towards the estimate at a bounded rate, or jumps to one that is far off.
// The two are compared at a frame that is about to be sent.
func (s *Slew) Follow(estimate Line[clock.Ref], frame clock.Frame, now clock.Ref) Line[clock.Ref] {
	if s.at != 0 {
		behind, step := s.shown.TimeOf(frame).Sub(estimate.TimeOf(frame)), clock.Seconds(slewRate*now.Sub(s.at).Seconds())
		if behind.Abs() < maxSlew {
			estimate.At = estimate.At.Add(behind - min(max(behind, -step), step))
		}
	}
	s.shown, s.at = estimate, now
	return estimate
}
