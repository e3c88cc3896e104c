package clock

import (
	"math"
	"testing"
	"time"
)

func TestSlewingNeverStepsAndEndsOnTheExternalClock(t *testing.T) {
	const tick = 500 * time.Millisecond
	for _, c := range []struct {
		jump, shift time.Duration
		ppm         float64
	}{
		{0, 0, 2}, {800 * time.Microsecond, 0, 0}, {-300 * time.Microsecond, 0, -1},
		{37 * time.Second, 37 * time.Second, 0},
	} {
		first := Model{Host: 1e12, Ref: 1.8e18, Skew: 40e-6}
		d := Discipline{Model: Model{Host: first.Host, Ref: first.Ref + 7e8}}
		d.Step(first)
		if d.Model != first || d.Shift != 0 {
			t.Fatalf("the step gives %+v", d)
		}
		second := Model{Host: first.Host, Ref: first.Ref.Add(c.jump), Skew: first.Skew + c.ppm/1e6}
		for now := first.Host.Add(tick); now.Sub(first.Host) < 6*time.Minute; now = now.Add(tick) {
			before := d.Model
			d.Slew(second.Holdover(now))
			if d.Model.Ref != before.At(now) || math.Abs(d.Model.Skew-before.Skew) > 0.051e-6 {
				t.Fatalf("%+v: it went from %+v to %+v", c, before, d.Model)
			}
		}
		if d.Error.Abs() > 100*time.Nanosecond || (d.Shift-c.shift).Abs() > time.Microsecond ||
			math.Abs(d.Model.Skew-second.Skew) > 0.01e-6 {
			t.Errorf("%+v: it ends as %+v", c, d)
		}
	}
}

func TestAClockThatCountsFromBootLeavesTheReferenceNearTheWall(t *testing.T) {
	d := Discipline{Model: Model{Host: 5, Ref: 1.8e18}}
	d.Step(Model{Host: 5, Ref: 1e12})
	if d.Model.Ref != 1.8e18 || d.Model.Ref.Add(d.Shift) != 1e12 {
		t.Errorf("got %+v", d)
	}
}

func TestHoldoverKeepsTheFrequencyAndGrowsTheUncertainty(t *testing.T) {
	m := Model{Ref: 1e18, Skew: 50e-6, Sigma: 1e-6, SkewSigma: 0.01e-6}
	held := m.Holdover(Host(100 * time.Second))
	if held.Ref.Sub(m.Ref) != 100005*time.Millisecond || math.Abs(held.Sigma-100e-6) > 1e-6 {
		t.Errorf("got %+v", held)
	}
}
