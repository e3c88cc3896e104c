package render

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// A chase starts briskly, in radians a second, to take on a sender's rate. It then calms down, so
// that the jitter of arrivals does not become wow.
const (
	briskChase = 0.6
	calmChase  = 0.05
	calmsOver  = 6.0 // agility times age
	longStride = 100 * time.Millisecond
)

// PLL keeps a pace on a target that is known only roughly, such as a live input's clock.
type PLL struct {
	Since clock.Ref
	accel float64
}

// Step gives the pace from now on. behind is how far the programme is short of the target, whose skew is given.
func (c *PLL) Step(p Pace, now clock.Ref, behind time.Duration, skew float64) Pace {
	if now <= p.At {
		return p
	}
	seconds := min(now.Sub(p.At), longStride).Seconds()
	position, speed := p.Locate(now)
	c.accel += seconds * jerk(min(max(calmsOver/now.Sub(c.Since).Seconds(), calmChase), briskChase), behind.Seconds(), skew-(speed-1), c.accel)
	skew = speed - 1 + seconds*c.accel
	return Pace{At: now, Position: position, Skew: skew, TargetSkew: skew}
}

// jerk closes a gap in position and speed with a triple pole at agility.
func jerk(agility, behind, slow, accel float64) float64 {
	return agility * (agility*agility*behind + 3*agility*slow - 3*accel)
}
