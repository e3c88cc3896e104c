package clock

import (
	"math"
	"time"
)

const (
	// steering is the fastest that the reference changes its rate, per second. Speakers' filters keep up with that.
	steering = 0.1e-6
	// pullIn is the time constant, in seconds, with which a small error is taken out.
	pullIn = 8.0
	// longestSlew is an error that would take minutes. Past it, the two clocks are taken to differ by a constant.
	longestSlew = time.Millisecond
)

// Discipline steers a reference clock after an outside one. It never steps, and changes rate gently.
type Discipline struct {
	Model Model         // of the reference
	Shift time.Duration // what the outside clock shows more, for good
	Error time.Duration // and what it shows more than that, for now
}

// Step jumps to the outside clock, which is right only while nothing depends on the reference.
func (d *Discipline) Step(outside Model) {
	const plausible = 24 * time.Hour // a grandmaster may count from when it was switched on
	if d.Shift = outside.Ref.Sub(d.Model.At(outside.Host)); d.Shift.Abs() < plausible {
		d.Shift = 0
	}
	d.Model, d.Error = Model{Host: outside.Host, Ref: outside.Ref.Add(-d.Shift), Skew: outside.Skew}, 0
}

// Slew steers from the instant of a model of the outside clock on.
func (d *Discipline) Slew(outside Model) {
	now, ref := outside.Host, d.Model.At(outside.Host)
	if d.Error = outside.Ref.Sub(ref) - d.Shift; d.Error.Abs() > longestSlew {
		d.Shift, d.Error = d.Shift+d.Error, 0
	}
	// The root leaves room to slow down again.
	off := d.Error.Abs().Seconds()
	wanted := outside.Skew + math.Copysign(min(off/pullIn, math.Sqrt(steering*off)), float64(d.Error))
	most := steering * min(now.Sub(d.Model.Host).Seconds(), 1)
	d.Model = Model{Host: now, Ref: ref, Skew: d.Model.Skew + min(max(wanted-d.Model.Skew, -most), most)}
}

// Holdover is the model at a later time, with nothing heard since: the same rate, and less certain.
func (m Model) Holdover(now Host) Model {
	age := now.Sub(m.Host)
	m.Host, m.Ref, m.Sigma = now, m.At(now), math.Hypot(m.SigmaAfter(age), wander*age.Seconds()*age.Seconds()/2)
	return m
}
