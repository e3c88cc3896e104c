package device

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const written = 1 << 30

var stereo = audio.Format{Rate: 48000, Layout: audio.Stereo}

type virtualClock struct{ now clock.Host }

func (c *virtualClock) Now() clock.Host { return c.now }

func (c *virtualClock) sleep(d time.Duration) { c.now = c.now.Add(max(d, 0)) }

// steppingCard moves its pointer a granule at a time, and takes a few microseconds to read it.
type steppingCard struct {
	Card
	virtualClock
	random   *rand.Rand
	truth    drift.Line[clock.Host]
	granule  clock.Frame
	readings int
	err      error
}

func (c *steppingCard) Format() audio.Format { return stereo }

func (c *steppingCard) BufferLevel() (BufferLevel, error) {
	c.readings++
	c.sleep(time.Duration(c.random.IntN(3000)))
	left := int(written - c.truth.FrameAt(c.now)/c.granule*c.granule)
	c.sleep(time.Duration(c.random.IntN(3000)))
	return BufferLevel{Buffered: left, Delay: left}, c.err
}

func newTimedCard(seed uint64, granule clock.Frame) (*steppingCard, *PointerTimer) {
	c := &steppingCard{
		random: rand.New(rand.NewPCG(seed, 0)), truth: drift.Line[clock.Host]{Rate: 48003}, granule: granule,
	}
	return c, &PointerTimer{Card: c, Now: c.Now, Sleep: c.sleep}
}

func TestStepsAreCaughtToMicrosecondsWithoutBias(t *testing.T) {
	const catches = 200
	for _, granule := range []clock.Frame{1, 48, 1024} {
		c, s := newTimedCard(uint64(granule), granule)
		var sum, squares float64
		for range catches {
			c.sleep(time.Duration(c.random.IntN(200e6)))
			s.SleepUntilStep(written, c.truth)
			pair, ok, err := s.AwaitStep(written, 30*time.Millisecond)
			residual := pair.At.Sub(c.truth.TimeOf(pair.Frame)).Seconds()
			if !ok || err != nil || math.Abs(residual) > 6e-6 {
				t.Fatalf("granule and seed %d: off by %g s; %v, %v", granule, residual, ok, err)
			}
			sum += residual
			squares += residual * residual / (pair.Sigma * pair.Sigma)
		}
		bias := sum / catches
		ratio := math.Sqrt(squares / catches)
		if math.Abs(bias) > 0.3e-6 || ratio < 0.5 || ratio > 1.2 {
			t.Errorf("granule and seed %d: a bias of %g s, and errors %.2f of what is stated", granule, bias, ratio)
		}
		if c.readings > 600*catches {
			t.Errorf("granule and seed %d: %d readings a catch", granule, c.readings/catches)
		}
	}
}

func TestAwaitStepStopsAtItsTimeoutOrAnError(t *testing.T) {
	c, s := newTimedCard(1, written)
	if _, ok, err := s.AwaitStep(written, time.Millisecond); ok || err != nil || c.now < 1e6 || c.now > 1.01e6 {
		t.Errorf("a stuck pointer: %v, %v after %d ns", ok, err, c.now)
	}
	c.err = ErrUnderrun
	if _, ok, err := s.AwaitStep(written, time.Millisecond); ok || !errors.Is(err, ErrUnderrun) {
		t.Errorf("an underrun: %v, %v", ok, err)
	}
}
