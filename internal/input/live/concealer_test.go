package live

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

var mono = audio.Format{Rate: 48000, Layout: audio.Mono}

func level(at time.Duration, frames int) Block {
	return Block{Format: mono, At: Timestamp(at), Samples: slices.Repeat([]float32{1}, frames)}
}

func TestLossBecomesSilenceOfItsLength(t *testing.T) {
	c := concealer{format: mono}
	out := c.join(c.join(nil, level(0, 480)), level(14*time.Millisecond, 480))
	if len(out) != 480+192+480 || out[480+191] != 0 {
		t.Fatalf("got %d frames", len(out))
	}
	for i := 1; i < len(out); i++ {
		if step := out[i] - out[i-1]; step > 0.02 || step < -0.02 {
			t.Fatalf("a step of %v at frame %d", step, i)
		}
	}
}

func TestTimestampsThatJitterOrDriftAreNotLoss(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	c := concealer{format: mono}
	var breaks int
	for i := range 3000 {
		at := time.Duration(i)*10002*time.Microsecond + time.Duration(random.Int64N(int64(4*time.Millisecond)))
		if b := level(at, 480); c.isDiscontinuity(b) || (len(c.join(nil, b)) != 480 && i > 5) {
			breaks++
		}
	}
	gap := c.gap(level(3000*10002*time.Microsecond+2*time.Millisecond, 0))
	if breaks > 0 || gap.Abs() > time.Millisecond {
		t.Errorf("%d breaks, and the frames are %v from their timestamps", breaks, gap)
	}
}
