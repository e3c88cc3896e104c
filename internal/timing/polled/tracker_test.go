package polled

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

// device is a renderer in virtual time, in seconds from the first byte.
type device struct {
	grain        float64 // of its position
	refresh      float64 // of its cache; zero for none
	outliers     float64 // share of positions that are up to 20 ms off
	trip, jitter float64 // of a poll
	startup      float64 // the longest
	speed        float64 // added to its crystal's
	resetAt      float64 // when its counter falls back
	stallAt      float64 // when its sound stops,
	stall        float64 // and for how long

	random           *rand.Rand
	zero, ppm, phase float64
}

func (d *device) roll(seed uint64) {
	d.random = rand.New(rand.NewPCG(seed, 0))
	d.zero, d.ppm, d.phase = 0.01+d.startup*d.random.Float64(), 200*d.random.Float64()-100, d.random.Float64()
}

func (d *device) played(t float64) float64 {
	if d.stallAt > 0 && t > d.stallAt {
		t = max(d.stallAt, t-d.stall)
	}
	return max(0, t-d.zero) * (1 + d.ppm/1e6 + d.speed)
}

func (d *device) poll(sent float64) Reading {
	read := sent + 0.3*d.trip + d.jitter*d.random.ExpFloat64()
	received := read + 0.7*d.trip + d.jitter*d.random.ExpFloat64()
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
	grain := clock.Seconds(d.grain)
	return Reading{epoch.Add(clock.Seconds(sent)), epoch.Add(clock.Seconds(received)), clock.Seconds(position).Truncate(grain)}
}

type outcome struct {
	tracker          *Tracker
	ready            float64   // seconds after the sound began
	misses           []float64 // one a second from when it was ready, in ms
	honest           int
	latePollsASecond float64
}

func (d *device) run(seconds float64, memory Calibration) (o outcome) {
	o.tracker = NewTracker(rate, epoch, memory)
	for sent, check := 0.05, 0.0; sent < seconds; {
		r := d.poll(sent)
		o.tracker.Observe(r)
		if o.ready == 0 && o.tracker.Ready() {
			o.ready, check = sent-d.zero, sent
		}
		if sent > seconds/2 {
			o.latePollsASecond += 2 / seconds
		}
		sent = max(o.tracker.NextPoll(r.Sent), r.Received).Sub(epoch).Seconds() + 0.001*d.random.Float64()
		for ; o.ready != 0 && check < min(sent, seconds); check++ {
			e, frame := o.tracker.Estimate(), clock.Frame(d.played(check)*rate)
			miss := math.Abs(e.Line.TimeOf(frame).Sub(epoch).Seconds() - check)
			o.misses = append(o.misses, 1000*miss)
			if miss <= e.UncertaintyAt(frame).Seconds() {
				o.honest++
			}
		}
	}
	return o
}

func TestTheEstimateConvergesAndItsDoubtIsHonest(t *testing.T) {
	for _, c := range []struct {
		name            string
		device          device
		seconds, settle int
		p95             float64 // ms, once settled
	}{
		{"milliseconds", device{grain: 0.001, outliers: 0.05, trip: 0.001, jitter: 0.0003, startup: 1}, 300, 20, 0.6},
		{"milliseconds on Wi-Fi", device{grain: 0.001, outliers: 0.05, trip: 0.002, jitter: 0.003, startup: 1}, 300, 20, 2},
		{"tenths", device{grain: 0.1, trip: 0.005, jitter: 0.002, startup: 1}, 300, 60, 10},
		{"milliseconds from a cache", device{grain: 0.001, refresh: 0.2003, trip: 0.002, jitter: 0.001, startup: 1}, 300, 60, 60},
		{"milliseconds that fall back", device{grain: 0.001, trip: 0.001, jitter: 0.0003, startup: 1, resetAt: 50.3}, 300, 20, 2},
		{"whole seconds", device{grain: 1, trip: 0.002, jitter: 0.001, startup: 6}, 300, 60, 2},
		{"whole seconds, slowly", device{grain: 1, trip: 0.03, jitter: 0.01, startup: 6}, 600, 200, 20},
		{"whole seconds that fall back", device{grain: 1, trip: 0.002, jitter: 0.001, startup: 1, resetAt: 80.3}, 300, 60, 5},
		{"whole seconds with a stall", device{grain: 1, trip: 0.002, jitter: 0.001, startup: 1, stallAt: 100, stall: 0.7}, 400, 130, 3},
		{"whole seconds from a slow cache", device{grain: 1, refresh: 0.5005, trip: 0.001, jitter: 0.0003, startup: 0.15}, 2000, 1150, 8},
		{"the same, with a long start", device{grain: 1, refresh: 0.5006, trip: 0.002, jitter: 0.002, startup: 5}, 2000, 1150, 10},
		{"the same, sweeping backwards", device{grain: 1, refresh: 0.4995, trip: 0.001, jitter: 0.0003, startup: 1}, 2000, 1150, 8},
		{"whole seconds from a quick cache", device{grain: 1, refresh: 0.23, trip: 0.002, jitter: 0.001, startup: 1}, 300, 60, 100},
	} {
		t.Run(c.name, func(t *testing.T) {
			var settled []float64
			var honest, all int
			var ready, polls float64
			seeds := uint64(20)
			if testing.Short() {
				seeds = 4
			}
			for seed := range seeds {
				c.device.roll(seed)
				o := c.device.run(float64(c.seconds), Calibration{})
				if o.ready == 0 || o.tracker.WrongSpeed() {
					t.Fatalf("seed %d: it was never ready, or taken to run at the wrong speed", seed)
				}
				settled, honest, all = append(settled, o.misses[c.settle:]...), honest+o.honest, all+len(o.misses)
				ready, polls = max(ready, o.ready), max(polls, o.latePollsASecond)
			}
			slices.Sort(settled)
			report, p95, share := t.Logf, settled[len(settled)*95/100], float64(honest)/float64(all)
			if p95 > c.p95 || share < 0.95 || ready > 3.2 || polls > 4 {
				report = t.Errorf
			}
			report("seeds 0 to %d: p95 %.2f ms, within the doubt %.1f %%, ready in %.1f s, %.1f polls a second", seeds-1, p95, 100*share, ready, polls)
		})
	}
}

func TestWhatWasLearntStartsTheNextPlayCloser(t *testing.T) {
	for seed := range uint64(10) {
		d := device{grain: 1, refresh: 0.5005, trip: 0.001, jitter: 0.0003, startup: 3}
		d.roll(seed)
		memory := d.run(1300, Calibration{}).tracker.Calibration()
		d.phase += 0.37
		if worst := slices.Max(d.run(600, memory).misses); worst > 15 {
			t.Errorf("seed %d: with %+v it was still %.0f ms off", seed, memory, worst)
		}
	}
}

func TestR17AStreamPlayedAtAnotherRateIsRejected(t *testing.T) {
	for _, grain := range []float64{0.001, 1} {
		for _, speed := range []float64{44100./48000 - 1, 48000./44100 - 1, -0.5} {
			d := device{grain: grain, trip: 0.002, jitter: 0.001, startup: 1, speed: speed}
			d.roll(1)
			if tracker := d.run(60, Calibration{}).tracker; !tracker.WrongSpeed() || tracker.Estimate().Measured {
				t.Errorf("a position in steps of %v s that runs %+.0f %% fast is believed", grain, 100*speed)
			}
		}
	}
}

// Such a stall cannot be seen until the next leap, but it must not then be taken for drift.
func TestAStallBehindACacheIsNotDrift(t *testing.T) {
	for seed := range uint64(10) {
		d := device{grain: 1, refresh: 0.5005, trip: 0.001, jitter: 0.0003, startup: 0.1, stallAt: 1150, stall: 0.06}
		d.roll(seed)
		if worst := slices.Max(d.run(2600, Calibration{}).misses[1800:]); worst > 15 {
			t.Errorf("seed %d: long after the stall it was %.0f ms off", seed, worst)
		}
	}
}
