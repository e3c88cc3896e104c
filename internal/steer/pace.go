// Package steer makes one speaker's feed: it decides which instant of the programme each frame must
// hold, and renders that. It knows no transport and no clock but the ones it is handed.
package steer

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/clock"
)

// settling is the time constant, in seconds, with which a pace that nobody sets returns to the
// reference clock's rate.
const settling = 30.0

// Pace says where the programme is at each reference time.
type Pace struct {
	At       clock.Ref
	Position clock.Position
	Skew     float64 // programme seconds per reference second at At, less one
}

// NewPace starts a programme at the clock's rate, far enough in that no delay reaches before zero.
func NewPace(now clock.Ref) Pace { return Pace{At: now, Position: clock.Position(time.Hour)} }

// Locate gives the position at t, and the programme seconds per reference second there.
func (p Pace) Locate(t clock.Ref) (clock.Position, float64) {
	d := t.Sub(p.At)
	gained, skew := p.Skew*d.Seconds(), p.Skew
	if d > 0 {
		fading := math.Expm1(-d.Seconds() / settling)
		gained, skew = -p.Skew*settling*fading, p.Skew*(1+fading)
	}
	return p.Position.Add(d + clock.Seconds(gained)), 1 + skew
}
