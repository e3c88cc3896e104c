package render

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// The PLL's bandwidth, in radians a second, is bandwidthAgeProduct divided by its age in seconds, kept
// between the two limits. It starts wide to lock on to a sender's rate, and narrows between 10 s and 2 min
// so that the jitter of arrival times does not become wow.
const (
	maxPLLBandwidth     = 0.6
	minPLLBandwidth     = 0.05
	bandwidthAgeProduct = 6.0
)

// maxPLLStep is the most time that one step integrates over, so that a stall does not upset the loop.
const maxPLLStep = 100 * time.Millisecond

const (
	// maxPaceError is how far the pace may stray from its prediction within a PLL's Foresight.
	maxPaceError = 50e-6 // seconds
	// A PLL expects the largest acceleration that it has lately had, which it forgets with a time constant of
	// accelMemory seconds. It starts by expecting lockInAccel, as for a sender that is 1 % off.
	accelMemory = 2.0
	lockInAccel = 1e-3
)

// PLL is a third-order phase-locked loop that keeps a Pace on a noisy target, such as a live input's clock.
type PLL struct {
	Since     clock.Ref // when the loop started
	accel     float64   // the change of the pace's skew per second
	peakAccel float64   // see accelMemory
}

// NewPLL returns a loop that starts now.
func NewPLL(now clock.Ref) PLL { return PLL{Since: now, peakAccel: lockInAccel} }

// Foresight returns how far ahead the pace can be predicted, going by how hard the loop has been steering it.
// That is a third of a second at first, and many seconds once the loop has locked.
func (l *PLL) Foresight() time.Duration {
	const negligible = 1e-9
	return clock.Seconds(math.Sqrt(2 * maxPaceError / max(l.peakAccel, negligible)))
}

// Step returns the pace from now on. behind is how far the programme lags the target, and targetSkew is the
// fraction by which the target runs faster than the reference clock.
func (l *PLL) Step(p Pace, now clock.Ref, behind time.Duration, targetSkew float64) Pace {
	if now <= p.At {
		return p
	}
	seconds := min(now.Sub(p.At), maxPLLStep).Seconds()
	bandwidth := min(max(bandwidthAgeProduct/now.Sub(l.Since).Seconds(), minPLLBandwidth), maxPLLBandwidth)
	position, speed := p.Locate(now)
	skew := speed - 1
	l.accel += seconds * jerk(bandwidth, behind.Seconds(), targetSkew-skew, l.accel)
	l.peakAccel = max(math.Abs(l.accel), l.peakAccel*math.Exp(-seconds/accelMemory))
	skew += seconds * l.accel
	return Pace{At: now, Position: position, Skew: skew, TargetSkew: skew}
}

// jerk returns the rate of change of acceleration that closes an error in position and speed. It makes a
// critically damped third-order loop, with a triple pole at bandwidth radians a second. The errors are
// positive when the target is ahead, or faster.
func jerk(bandwidth, positionError, speedError, accel float64) float64 {
	return bandwidth * (bandwidth*bandwidth*positionError + 3*bandwidth*speedError - 3*accel)
}
