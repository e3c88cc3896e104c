package clock

import (
	"math"
	"time"
)

const (
	// maxSkewChange is the fastest that the reference changes its frequency: 0.1 ppm a second. The speakers' filters
	// can keep up with that.
	maxSkewChange = 0.1e-6
	// slewTimeConstant is the time constant, in seconds, with which a small offset decays.
	slewTimeConstant = 8.0
	// maxSlewOffset is the largest offset that is slewed out, which takes minutes. A larger one is added to Shift.
	maxSlewOffset = time.Millisecond
)

// Discipline steers a reference clock to follow an external one, so that external = reference + Shift + Error.
// Step is for start-up. After that, Slew keeps the reference's time continuous and changes its frequency gently.
type Discipline struct {
	Model Model         // of the reference clock
	Shift time.Duration // a constant offset that is never corrected; positive if the external clock is ahead
	Error time.Duration // the offset still to be slewed out; positive if the external clock is ahead
}

// Step sets the reference to the external clock's time and frequency at once. That is safe only while nothing depends
// on the reference. An external clock that is a day or more away gives only its frequency: the offset goes into Shift,
// and the reference stays near the wall time.
func (d *Discipline) Step(external Model) {
	const maxStep = 24 * time.Hour // a grandmaster may count from when it was switched on
	d.Shift = external.Ref.Sub(d.Model.At(external.Host))
	if d.Shift.Abs() < maxStep {
		d.Shift = 0
	}
	d.Model = Model{Host: external.Host, Ref: external.Ref.Add(-d.Shift), Skew: external.Skew}
	d.Error = 0
}

// Slew adjusts the reference's frequency from the instant external.Host on, to reduce Error.
//
// The target is the external clock's frequency, plus a correction with the sign of Error. The correction is the
// lesser of |Error| / slewTimeConstant, which makes a small offset decay exponentially, and
// sqrt(maxSkewChange * |Error|). Removing a correction c at the rate maxSkewChange moves the offset by
// c² / (2 * maxSkewChange), so the second bound leaves twice the room needed to avoid an overshoot.
func (d *Discipline) Slew(external Model) {
	now := external.Host
	ref := d.Model.At(now)
	d.Error = external.Ref.Sub(ref) - d.Shift
	if d.Error.Abs() > maxSlewOffset {
		d.Shift += d.Error
		d.Error = 0
	}
	offset := d.Error.Abs().Seconds()
	correction := min(offset/slewTimeConstant, math.Sqrt(maxSkewChange*offset))
	target := external.Skew + math.Copysign(correction, float64(d.Error))
	limit := maxSkewChange * min(now.Sub(d.Model.Host).Seconds(), 1)
	d.Model = Model{Host: now, Ref: ref, Skew: d.Model.Skew + min(max(target-d.Model.Skew, -limit), limit)}
}
