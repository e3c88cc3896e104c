package fingerprint

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
	"github.com/driftless/driftless/internal/measure/sim"
)

// mono is a Signal of one channel.
type mono []float32

func (m mono) Channels() int { return 1 }
func (m mono) Frames() int   { return len(m) }

func (m mono) Power(int) (mean float64) {
	for _, v := range m {
		mean += float64(v*v) / float64(len(m))
	}
	return mean
}

func (m mono) Read(samples []float32, _, start int) {
	clear(samples)
	copy(samples[min(len(samples), max(0, -start)):], m[min(len(m), max(0, start)):])
}

// tune returns 30 s of music that is made at Rate and played at the rate playedAt, which changes its speed.
func tune(seed uint64, playedAt int) mono {
	return match.Mono(sim.Music(Rate, 30*time.Second, seed), audio.Format{Rate: playedAt, Layout: audio.Stereo}, Rate)
}

func TestPeaksSurviveSpeedCroppingAndNoise(t *testing.T) {
	const cropped = 5
	whole, other := Compute(tune(1, Rate)), Compute(tune(2, Rate))
	random := rand.New(rand.NewPCG(1, 0))
	for _, playedAt := range []int{Rate * 97 / 100, Rate + 7, Rate * 103 / 100} {
		degraded := tune(1, playedAt)[cropped*Rate:]
		level := math.Sqrt(degraded.Power(0) / 10)
		for i := range degraded {
			degraded[i] += float32(level * random.NormFloat64())
		}
		peaks := Compute(degraded)
		want := match.Line{Stretch: Rate / float64(playedAt), Offset: -cropped}
		found := Match(whole, peaks)
		if len(found) == 0 {
			t.Fatalf("%+v was not found", want)
		}
		for _, at := range []float64{cropped, 30} {
			if math.Abs(found[0].Line.At(at)-want.At(at)) > 0.01 {
				t.Errorf("got %+v, want %+v", found[0], want)
			}
		}
		if wrong := Match(other, peaks); len(wrong) > 0 && 2*wrong[0].Score() > found[0].Score() {
			t.Errorf("another tune gives %+v, beside %+v", wrong[0], found[0])
		}
	}
}

func TestSilenceHasNoPeaksAndNoMatch(t *testing.T) {
	for _, frames := range []int{0, 10, 3 * Rate} {
		if peaks := Compute(make(mono, frames)); len(peaks) != 0 || Match(peaks, Constellation{{1, 6}}) != nil {
			t.Errorf("%d silent frames have %d peaks", frames, len(peaks))
		}
	}
}
