package render

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	rate  = 48000
	block = 480
	epoch = clock.Ref(1.8e18)
)

// voyage is one feed, whose frame 0 is heard at the epoch.
type voyage struct {
	*RateController
	Timing
	next clock.Frame
}

func newVoyage(ppm float64) *voyage {
	pace := NewPace(epoch)
	return &voyage{RateController: NewRateController(rate), Timing: Timing{Line: drift.Line[clock.Ref]{At: epoch, Rate: rate * (1 + ppm/1e6)}, Pace: &pace}}
}

func (v *voyage) sail(blocks int, sounding bool) (c BlockParams) {
	for range blocks {
		c = v.NextBlock(v.next, block, sounding, v.Timing)
		v.next += block
	}
	return c
}

// lateness is how much later the last block is heard than a programme at the clock's rate has it.
func (v *voyage) lateness(c BlockParams) time.Duration {
	return v.Line.TimeOf(v.next-block).Sub(epoch) - c.From.Sub(NewPace(epoch).Position)
}

func TestASilentFeedJumpsAndAPositiveDelayPlaysLater(t *testing.T) {
	v := newVoyage(80)
	for _, v.Delay = range []time.Duration{0, 10 * time.Millisecond, -2 * time.Second, time.Microsecond} {
		c := v.sail(1, false)
		if v.lateness(c) != v.Delay || math.Abs(c.Speed*1.00008-1) > 1e-12 || c.GainFrom != 1 || c.GainTo != 1 {
			t.Errorf("delay %v: %v late on %+v", v.Delay, v.lateness(c), c)
		}
	}
}

func TestAGlideIsSmoothAndEndsOnTime(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		v, miss := newVoyage(200*random.Float64()-100), (0.1e-3+2.8e-3*random.Float64())*float64(1-2*int(seed%2))
		last := v.sail(1, false)
		steady := last.Speed
		v.Line.At = v.Line.At.Add(clock.Seconds(miss))
		for i := range 1000 {
			c := v.sail(1, true)
			gap := float64(c.From-last.From) + c.Nanos - last.Nanos - 1e7*(last.Speed+c.Speed)/2
			left := v.lateness(c).Seconds() / miss
			if math.Abs(gap) > 1e-3 || c.GainTo != 1 || math.Abs(c.Speed-steady) > 0.85*math.Abs(miss) ||
				math.Abs(c.Accel-last.Accel) > 0.28*math.Abs(miss) || left < -0.001 || (i > 290 && left > 0.01) || (i < 10 && left < 0.99) {
				t.Fatalf("seed %d, block %d: %.4f of the miss is left; %+v follows %+v", seed, i, left, c, last)
			}
			last = c
		}
		if v.lateness(last).Abs() > 3 || v.SyncError() != v.lateness(last) {
			t.Errorf("seed %d: ends %v late, and says %v", seed, v.lateness(last), v.SyncError())
		}
	}
}

func TestAfterABreakItJumpsRatherThanGlides(t *testing.T) {
	for miss, jumps := range map[time.Duration]bool{time.Millisecond: true, 20 * time.Microsecond: false} {
		v := newVoyage(0)
		v.sail(1, false)
		v.MarkDiscontinuity()
		v.Line.At = v.Line.At.Add(miss)
		out, in := v.sail(1, true), v.sail(1, true)
		if (out.GainTo == 0) != jumps || (v.lateness(in) == 0) != jumps {
			t.Errorf("a miss of %v: %+v, and then %v late", miss, out, v.lateness(in))
		}
		if v.Line.At = v.Line.At.Add(time.Millisecond); v.sail(1, true).GainTo != 1 {
			t.Errorf("a miss of %v: it is still unsettled", miss)
		}
	}
}

func TestALargeMissFadesJumpsAndFadesBack(t *testing.T) {
	for _, alone := range []bool{false, true} {
		for _, delay := range []time.Duration{4 * time.Millisecond, -time.Second} {
			v := newVoyage(0)
			v.Leads = alone
			v.sail(5, false)
			v.Delay = delay
			for i, want := range []struct {
				from, to float32
				late     time.Duration
			}{{1, 0, 0}, {0, 1, delay}, {1, 1, delay}} {
				if c := v.sail(1, true); c.GainFrom != want.from || c.GainTo != want.to || v.lateness(c) != want.late {
					t.Errorf("alone %v, delay %v, block %d: %v late on %+v", alone, delay, i, v.lateness(c), c)
				}
			}
		}
	}
}

func TestALoneSpeakerSetsThePaceAndHandsItOverWithoutAStep(t *testing.T) {
	v := newVoyage(80)
	v.Leads, v.Delay = true, 7*time.Millisecond
	origin := v.sail(1, false).From.GridAfter(rate)
	for i := range int64(6000) {
		if c := v.sail(1, true); !c.Passthrough || c.Speed != 1 || c.From != clock.GridPosition(origin+(i+1)*block, rate) {
			t.Fatalf("block %d: %+v", i, c)
		}
	}
	if math.Abs(v.Pace.Skew-80e-6) > 1e-12 {
		t.Errorf("the pace is %g off the clock", v.Pace.Skew)
	}
	*v.Pace = v.Pace.WithTarget(v.Pace.At, 0, false)
	second := newVoyage(-50)
	second.Pace, second.next, v.Leads = v.Pace, v.next, false
	second.sail(1, false)
	speed := 1.0
	for i := range 30000 {
		c := v.sail(1, true)
		second.sail(1, true)
		if c.Passthrough || math.Abs(c.Speed-speed) > 0.05e-6 || max(v.SyncError().Abs(), second.SyncError().Abs()) > time.Microsecond {
			t.Fatalf("block %d: %+v after a speed of %v; misses of %v and %v", i, c, speed, v.SyncError(), second.SyncError())
		}
		speed = c.Speed
	}
	if math.Abs(speed*1.00008-1) > 0.01e-6 {
		t.Errorf("the pace has not gone back to the clock's: speed %v", speed)
	}
}
