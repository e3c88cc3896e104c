package drift

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// slewRate is the fastest correction, 1.5 ms a second. It changes the pitch by under three cents.
	slewRate = 1.5e-3
	// maxSlew is the offset from which the line is stepped instead. Two rooms begin to echo at about this offset,
	// so a brief fade is better than a long slew.
	maxSlew = 40 * time.Millisecond
)

// Slew smooths a rough estimate of a line. Without it, each revision of the estimate would be heard as a fade and
// a jump. The zero value is ready.
type Slew struct {
	smoothed Line[clock.Ref] // the last result
	at       clock.Ref       // when that was returned; zero before the first
}

// Follow returns a line that slews towards the estimate at slewRate, or steps to it if it is maxSlew or more away.
// The two lines are compared at frame, which should be one that is about to be sent.
func (s *Slew) Follow(estimate Line[clock.Ref], frame clock.Frame, now clock.Ref) Line[clock.Ref] {
	if s.at != 0 {
		offset := s.smoothed.TimeOf(frame).Sub(estimate.TimeOf(frame)) // positive if the smoothed line is later
		limit := clock.Seconds(slewRate * now.Sub(s.at).Seconds())
		if offset.Abs() < maxSlew {
			estimate.At = estimate.At.Add(offset - min(max(offset, -limit), limit))
		}
	}
	s.smoothed = estimate
	s.at = now
	return estimate
}
