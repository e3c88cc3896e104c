package polled

import (
	"math"
	"slices"
	"testing"
)

func TestAStallStepsTheLineSoonAndKeepsItsRate(t *testing.T) { checkStalls(t, 2) }

func checkStalls(t *testing.T, seeds uint64) {
	const stallAt, promptly = 100, 2
	for _, stall := range []float64{0.025, 0.1, 0.7, 3, 20} {
		for seed := range seeds {
			d := simulatedRenderer{
				resolution: 0.001, outliers: 0.05, roundTrip: 0.001, jitter: 0.0003, startup: 0.5, stallAt: stallAt,
				stall: stall,
			}
			d.randomise(seed)
			const watched = 10
			o := d.run(stallAt+stall+promptly+watched, Calibration{})
			worst := slices.Max(o.errorsMS[len(o.errorsMS)-watched:])
			if ppm := o.tracker.Estimate().Line.PPM(rate); worst > 10 || math.Abs(ppm-d.ppm) > 15 || o.tracker.WrongSpeed() {
				t.Errorf("seed %d: after a stall of %v s it is %.1f ms off, at %.1f ppm for %.1f", seed, stall, worst, ppm, d.ppm)
			}
			if startup := o.tracker.Calibration().Startup; startup.Seconds() > d.zero+0.01 {
				t.Errorf("seed %d: the stall is remembered as a start-up of %v", seed, startup)
			}
		}
	}
}
