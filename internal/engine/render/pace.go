// Package render makes one speaker's feed: it decides which instant of the programme each frame must
// hold, and renders that. It knows no transport and no clock but the ones it is handed.
package render

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// settling is the time constant, in seconds, with which a pace takes on a new rate.
const settling = 30.0

// Pace says where the programme is at each reference time.
type Pace struct {
	At         clock.Ref
	Position   clock.Position
	Skew       float64 // programme seconds per reference second at At, less one
	TargetSkew float64 // the skew that it settles on
}

// NewPace starts a programme at the clock's rate, far enough in that no delay reaches before zero.
func NewPace(now clock.Ref) Pace { return Pace{At: now, Position: clock.Position(time.Hour)} }

// Locate gives the position at t, and the programme seconds per reference second there.
func (p Pace) Locate(t clock.Ref) (clock.Position, float64) {
	d := t.Sub(p.At)
	gained, skew := p.Skew*d.Seconds(), p.Skew
	if d > 0 {
		fading, excess := math.Expm1(-d.Seconds()/settling), p.Skew-p.TargetSkew
		gained, skew = p.TargetSkew*d.Seconds()-excess*settling*fading, p.Skew+excess*fading
	}
	return p.Position.Add(d + clock.Seconds(gained)), 1 + skew
}

// WithTarget is the pace that settles on a skew from now on, with no step. In silence it is there at once.
func (p Pace) WithTarget(now clock.Ref, toward float64, silent bool) Pace {
	if toward == p.TargetSkew && (!silent || toward == p.Skew) {
		return p
	}
	now = max(now, p.At)
	position, speed := p.Locate(now)
	if silent {
		speed = 1 + toward
	}
	return Pace{At: now, Position: position, Skew: speed - 1, TargetSkew: toward}
}
