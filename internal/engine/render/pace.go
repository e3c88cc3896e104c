// Package render makes the samples of one speaker's feed. It works out which instant of the programme each
// frame must hold (RateController), and renders that by channel mixing and variable-rate resampling (Stage).
//
// It goes by the feed's line, the linear fit that says at what time each frame is heard, and by the Pace,
// which says where the programme is at each time. It knows no transport, and reads no clock.
package render

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// paceTimeConstant is the time constant, in seconds, with which a pace settles on a new rate.
const paceTimeConstant = 30.0

// Pace maps reference time to the position in the programme. Its skew is the fraction by which the
// programme runs faster than the reference clock. After At, that decays exponentially towards TargetSkew.
type Pace struct {
	At         clock.Ref
	Position   clock.Position // at At
	Skew       float64        // at At
	TargetSkew float64
}

// NewPace returns a pace at the reference clock's rate. It starts an hour into the timeline, so that no
// speaker's delay reaches back before position zero.
func NewPace(now clock.Ref) Pace { return Pace{At: now, Position: clock.Position(time.Hour)} }

// Locate returns the position at time t, and the speed there in programme seconds per reference second.
func (p Pace) Locate(t clock.Ref) (position clock.Position, speed float64) {
	elapsed := t.Sub(p.At)
	skew := p.Skew
	gained := p.Skew * elapsed.Seconds() // the integral of the skew since At
	if elapsed > 0 {
		decay := math.Expm1(-elapsed.Seconds() / paceTimeConstant) // runs from 0 to -1
		excess := p.Skew - p.TargetSkew
		skew = p.Skew + excess*decay
		gained = p.TargetSkew*elapsed.Seconds() - excess*paceTimeConstant*decay
	}
	return p.Position.Add(elapsed + clock.Seconds(gained)), 1 + skew
}

// WithTarget returns a pace that settles on the skew target from now on, with no step in position or speed.
// If the programme is silent, a step in speed cannot be heard, so it takes on target at once.
func (p Pace) WithTarget(now clock.Ref, target float64, silent bool) Pace {
	if target == p.TargetSkew && (!silent || target == p.Skew) {
		return p
	}
	now = max(now, p.At)
	position, speed := p.Locate(now)
	if silent {
		speed = 1 + target
	}
	return Pace{At: now, Position: position, Skew: speed - 1, TargetSkew: target}
}
