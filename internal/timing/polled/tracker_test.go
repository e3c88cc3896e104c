package polled

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

// simulatedRenderer is a renderer with a known truth. Its times are in seconds from the stream's first byte.
type simulatedRenderer struct {
	resolution        float64 // of its position
	refresh           float64 // the period of its cache; zero for none
	outliers          float64 // share of positions that are up to 20 ms off
	roundTrip, jitter float64 // of a poll
	startup           float64 // the longest start-up time that randomise draws
	speed             float64 // added to its crystal's drift, as a ratio
	resetAt           float64 // when its counter falls back
	stallAt           float64 // when its sound stops,
	stall             float64 // and for how long

	random           *rand.Rand
	zero, ppm, phase float64
}

func (d *simulatedRenderer) randomise(seed uint64) {
	d.random = rand.New(rand.NewPCG(seed, 0))
	d.zero = 0.01 + d.startup*d.random.Float64()
	d.ppm = 200*d.random.Float64() - 100
	d.phase = d.random.Float64()
}

func (d *simulatedRenderer) played(t float64) float64 {
	if d.stallAt > 0 && t > d.stallAt {
		t = max(d.stallAt, t-d.stall)
	}
	return max(0, t-d.zero) * (1 + d.ppm/1e6 + d.speed)
}

func (d *simulatedRenderer) poll(sent float64) Reading {
	read := sent + 0.3*d.roundTrip + d.jitter*d.random.ExpFloat64()
	received := read + 0.7*d.roundTrip + d.jitter*d.random.ExpFloat64()
	if d.refresh > 0 {
		read = (math.Floor(read/d.refresh-d.phase) + d.phase) * d.refresh
	}
	position := d.played(read)
	if d.resetAt > 0 && read > d.resetAt {
		position -= d.played(d.resetAt)
	}
	if d.random.Float64() < d.outliers {
		position = max(0, position+0.04*(d.random.Float64()-0.5))
	}
	resolution := clock.Seconds(d.resolution)
	return Reading{
		epoch.Add(clock.Seconds(sent)), epoch.Add(clock.Seconds(received)),
		clock.Seconds(position).Truncate(resolution),
	}
}

type outcome struct {
	tracker           *Tracker
	ready             float64   // seconds after the sound began
	errorsMS          []float64 // one a second from when it was ready, in ms
	withinUncertainty int
	steadyPollRate    float64
}

func (d *simulatedRenderer) run(seconds float64, calibration Calibration) (o outcome) {
	o.tracker = NewTracker(rate, epoch, calibration)
	sent, check := 0.05, 0.0
	for sent < seconds {
		r := d.poll(sent)
		o.tracker.Observe(r)
		if o.ready == 0 && o.tracker.Ready() {
			o.ready = sent - d.zero
			check = sent
		}
		if sent > seconds/2 {
			o.steadyPollRate += 2 / seconds
		}
		sent = max(o.tracker.NextPoll(r.Sent), r.Received).Sub(epoch).Seconds() + 0.001*d.random.Float64()
		for ; o.ready != 0 && check < min(sent, seconds); check++ {
			e := o.tracker.Estimate()
			frame := clock.Frame(d.played(check) * rate)
			residual := math.Abs(e.Line.TimeOf(frame).Sub(epoch).Seconds() - check)
			o.errorsMS = append(o.errorsMS, 1000*residual)
			if residual <= e.UncertaintyAt(frame).Seconds() {
				o.withinUncertainty++
			}
		}
	}
	return o
}

// The tests that call a check function with a few seeds are repeated with more among the e2e tests.
func TestTheEstimateConvergesAndItsUncertaintyIsHonest(t *testing.T) { checkConvergence(t, 2) }

func checkConvergence(t *testing.T, seeds uint64) {
	for _, c := range []struct {
		name            string
		renderer        simulatedRenderer
		seconds, settle int
		p95             float64 // ms, once settled
	}{
		{
			"milliseconds", simulatedRenderer{resolution: 0.001, outliers: 0.05, roundTrip: 0.001, jitter: 0.0003,
				startup: 1}, 300, 20, 0.6,
		},
		{
			"milliseconds on Wi-Fi",
			simulatedRenderer{resolution: 0.001, outliers: 0.05, roundTrip: 0.002, jitter: 0.003, startup: 1},
			300, 20, 2,
		},
		{"tenths", simulatedRenderer{resolution: 0.1, roundTrip: 0.005, jitter: 0.002, startup: 1}, 300, 60, 10},
		{
			"milliseconds from a cache",
			simulatedRenderer{resolution: 0.001, refresh: 0.2003, roundTrip: 0.002, jitter: 0.001, startup: 1},
			300, 60, 60,
		},
		{
			"milliseconds that fall back",
			simulatedRenderer{resolution: 0.001, roundTrip: 0.001, jitter: 0.0003, startup: 1, resetAt: 50.3},
			300, 20, 2,
		},
		{"whole seconds", simulatedRenderer{resolution: 1, roundTrip: 0.002, jitter: 0.001, startup: 6}, 300, 60, 2},
		{"whole seconds, slowly", simulatedRenderer{resolution: 1, roundTrip: 0.03, jitter: 0.01, startup: 6}, 600, 200, 20},
		{
			"whole seconds that fall back",
			simulatedRenderer{resolution: 1, roundTrip: 0.002, jitter: 0.001, startup: 1, resetAt: 80.3}, 300, 60,
			5,
		},
		{
			"whole seconds with a stall",
			simulatedRenderer{resolution: 1, roundTrip: 0.002, jitter: 0.001, startup: 1, stallAt: 100,
				stall: 0.7}, 400, 130, 3,
		},
		{
			"whole seconds from a slow cache",
			simulatedRenderer{resolution: 1, refresh: 0.5005, roundTrip: 0.001, jitter: 0.0003, startup: 0.15},
			2000, 1150, 8,
		},
		{
			"the same, with a long start",
			simulatedRenderer{resolution: 1, refresh: 0.5006, roundTrip: 0.002, jitter: 0.002, startup: 5}, 2000,
			1150, 10,
		},
		{
			"the same, sweeping backwards",
			simulatedRenderer{resolution: 1, refresh: 0.4995, roundTrip: 0.001, jitter: 0.0003, startup: 1}, 2000,
			1150, 8,
		},
		{
			"whole seconds from a quick cache",
			simulatedRenderer{resolution: 1, refresh: 0.23, roundTrip: 0.002, jitter: 0.001, startup: 1}, 300, 60,
			100,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			var settled []float64
			var withinUncertainty, all int
			var ready, polls float64
			for seed := range seeds {
				c.renderer.randomise(seed)
				o := c.renderer.run(float64(c.seconds), Calibration{})
				if o.ready == 0 || o.tracker.WrongSpeed() {
					t.Fatalf("seed %d: it was never ready, or taken to run at the wrong speed", seed)
				}
				settled = append(settled, o.errorsMS[c.settle:]...)
				withinUncertainty += o.withinUncertainty
				all += len(o.errorsMS)
				ready = max(ready, o.ready)
				polls = max(polls, o.steadyPollRate)
			}
			slices.Sort(settled)
			report := t.Logf
			p95 := settled[len(settled)*95/100]
			share := float64(withinUncertainty) / float64(all)
			if p95 > c.p95 || share < 0.95 || ready > 3.2 || polls > 4 {
				report = t.Errorf
			}
			report("seeds 0 to %d: p95 %.2f ms, within the uncertainty %.1f %%, ready in %.1f s, %.1f polls a second", seeds-1, p95, 100*share, ready, polls)
		})
	}
}

func TestACalibrationStartsTheNextPlayCloser(t *testing.T) { checkCalibration(t, 1) }

func checkCalibration(t *testing.T, seeds uint64) {
	for seed := range seeds {
		d := simulatedRenderer{resolution: 1, refresh: 0.5005, roundTrip: 0.001, jitter: 0.0003, startup: 3}
		d.randomise(seed)
		calibration := d.run(1300, Calibration{}).tracker.Calibration()
		d.phase += 0.37
		if worst := slices.Max(d.run(600, calibration).errorsMS); worst > 15 {
			t.Errorf("seed %d: with %+v it was still %.0f ms off", seed, calibration, worst)
		}
	}
}

func TestAStreamPlayedAtAnotherRateIsRejected(t *testing.T) {
	for _, resolution := range []float64{0.001, 1} {
		for _, speed := range []float64{44100./48000 - 1, 48000./44100 - 1, -0.5} {
			d := simulatedRenderer{resolution: resolution, roundTrip: 0.002, jitter: 0.001, startup: 1, speed: speed}
			d.randomise(1)
			if tracker := d.run(60, Calibration{}).tracker; !tracker.WrongSpeed() || tracker.Estimate().Measured {
				t.Errorf("a position in steps of %v s that runs %+.0f %% fast is believed", resolution, 100*speed)
			}
		}
	}
}

func TestAStallBehindACacheIsNotDrift(t *testing.T) { checkStallBehindCache(t, 1) }

// A short stall cannot be seen until the cached steps next jump, but it must not then be taken for drift.
func checkStallBehindCache(t *testing.T, seeds uint64) {
	for seed := range seeds {
		d := simulatedRenderer{
			resolution: 1, refresh: 0.5005, roundTrip: 0.001, jitter: 0.0003, startup: 0.1, stallAt: 1150, stall: 0.06,
		}
		d.randomise(seed)
		if worst := slices.Max(d.run(2600, Calibration{}).errorsMS[1800:]); worst > 15 {
			t.Errorf("seed %d: long after the stall it was %.0f ms off", seed, worst)
		}
	}
}
