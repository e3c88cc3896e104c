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
	rate        = 48000
	blockFrames = 480 // 10 ms
	epoch       = clock.Ref(1.8e18)
)

// fakeFeed is the timing of one feed, whose frame 0 is heard at the epoch.
type fakeFeed struct {
	*RateController
	Timing
	next clock.Frame
}

// newFakeFeed returns a feed whose sound card runs fast by ppm.
func newFakeFeed(ppm float64) *fakeFeed {
	pace := NewPace(epoch)
	line := drift.Line[clock.Ref]{At: epoch, Rate: rate * (1 + ppm/1e6)}
	return &fakeFeed{RateController: NewRateController(rate), Timing: Timing{Line: line, Pace: &pace}}
}

// advance plans a number of blocks, and returns the last one.
func (f *fakeFeed) advance(blocks int, audible bool) BlockParams {
	var block BlockParams
	for range blocks {
		block = f.NextBlock(f.next, blockFrames, audible, f.Timing)
		f.next += blockFrames
	}
	return block
}

// lateness returns how much later the last block is heard than it would be at the reference clock's rate.
func (f *fakeFeed) lateness(last BlockParams) time.Duration {
	return f.Line.TimeOf(f.next-blockFrames).Sub(epoch) - last.From.Sub(NewPace(epoch).Position)
}

func TestASilentFeedJumpsAndAPositiveDelayPlaysLater(t *testing.T) {
	f := newFakeFeed(80)
	for _, delay := range []time.Duration{0, 10 * time.Millisecond, -2 * time.Second, time.Microsecond} {
		f.Delay = delay
		block := f.advance(1, false)
		fades := block.GainFrom != 1 || block.GainTo != 1
		if f.lateness(block) != delay || math.Abs(block.Speed*1.00008-1) > 1e-12 || fades {
			t.Errorf("with a delay of %v, block %+v is %v late", delay, block, f.lateness(block))
		}
	}
}

func TestASlewIsSmoothAndEndsOnTime(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		f := newFakeFeed(200*random.Float64() - 100)
		size := 0.1e-3 + 2.8e-3*random.Float64() // of the sync error, in seconds
		syncError := size
		if seed%2 == 1 {
			syncError = -size
		}
		last := f.advance(1, false)
		steadySpeed := last.Speed
		f.Line.At = f.Line.At.Add(clock.Seconds(syncError))
		for i := range 1000 {
			block := f.advance(1, true)
			gapNanos := float64(block.From-last.From) + block.Nanos - last.Nanos - 1e7*(last.Speed+block.Speed)/2
			left := f.lateness(block).Seconds() / syncError

			jumps := math.Abs(gapNanos) > 1e-3 || block.GainTo != 1
			abrupt := math.Abs(block.Speed-steadySpeed) > 0.85*size || math.Abs(block.Accel-last.Accel) > 0.28*size
			overshoots := left < -0.001
			mistimed := (i > 290 && left > 0.01) || (i < 10 && left < 0.99)
			if jumps || abrupt || overshoots || mistimed {
				t.Fatalf("seed %d, block %d: %.4f of the error is left; %+v follows %+v", seed, i, left, block, last)
			}
			last = block
		}
		if f.lateness(last).Abs() > 3 || f.SyncError() != f.lateness(last) {
			t.Errorf("seed %d: the feed ends %v late, and reports %v", seed, f.lateness(last), f.SyncError())
		}
	}
}

func TestAfterADiscontinuityAFeedJumpsRatherThanSlews(t *testing.T) {
	for syncError, jumps := range map[time.Duration]bool{time.Millisecond: true, 20 * time.Microsecond: false} {
		f := newFakeFeed(0)
		f.advance(1, false)
		f.MarkDiscontinuity()
		f.Line.At = f.Line.At.Add(syncError)
		first := f.advance(1, true)
		second := f.advance(1, true)
		if (first.GainTo == 0) != jumps || (f.lateness(second) == 0) != jumps {
			t.Errorf("an error of %v gives %+v, and the next block is %v late", syncError, first, f.lateness(second))
		}
		f.Line.At = f.Line.At.Add(time.Millisecond)
		if f.advance(1, true).GainTo != 1 {
			t.Errorf("after an error of %v, the stricter limit still applies to the third block", syncError)
		}
	}
}

func TestALargeSyncErrorFadesOutJumpsAndFadesIn(t *testing.T) {
	type outcome struct {
		gainFrom, gainTo float32
		lateness         time.Duration
	}
	for _, leads := range []bool{false, true} {
		for _, delay := range []time.Duration{4 * time.Millisecond, -time.Second} {
			f := newFakeFeed(0)
			f.Leads = leads
			f.advance(5, false)
			f.Delay = delay
			for i, want := range []outcome{{1, 0, 0}, {0, 1, delay}, {1, 1, delay}} {
				block := f.advance(1, true)
				if got := (outcome{block.GainFrom, block.GainTo, f.lateness(block)}); got != want {
					t.Errorf("leads %v, delay %v, block %d: got %+v, want %+v", leads, delay, i, got, want)
				}
			}
		}
	}
}

func TestALoneSpeakerSetsThePaceAndHandsItOverWithoutAStep(t *testing.T) {
	f := newFakeFeed(80)
	f.Leads = true
	f.Delay = 7 * time.Millisecond
	origin := f.advance(1, false).From.GridAfter(rate)
	for i := range int64(6000) {
		block := f.advance(1, true)
		if !block.Passthrough || block.Speed != 1 || block.From != clock.GridPosition(origin+(i+1)*blockFrames, rate) {
			t.Fatalf("block %d: %+v", i, block)
		}
	}
	if math.Abs(f.Pace.Skew-80e-6) > 1e-12 {
		t.Errorf("the pace's skew is %g", f.Pace.Skew)
	}

	// A second speaker joins, and the pace goes back to the reference clock.
	*f.Pace = f.Pace.WithTarget(f.Pace.At, 0, false)
	f.Leads = false
	second := newFakeFeed(-50)
	second.Pace = f.Pace
	second.next = f.next
	second.advance(1, false)
	speed := 1.0
	for i := range 30000 {
		block := f.advance(1, true)
		second.advance(1, true)
		worstError := max(f.SyncError().Abs(), second.SyncError().Abs())
		if block.Passthrough || math.Abs(block.Speed-speed) > 0.05e-6 || worstError > time.Microsecond {
			t.Fatalf("block %d: %+v after a speed of %v; sync errors of %v and %v",
				i, block, speed, f.SyncError(), second.SyncError())
		}
		speed = block.Speed
	}
	if math.Abs(speed*1.00008-1) > 0.01e-6 {
		t.Errorf("the pace has not gone back to the clock's: speed %v", speed)
	}
}
