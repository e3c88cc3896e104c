//go:build e2e

package encode

import (
	"bytes"
	"math"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

func decodedByFFmpeg(t *testing.T, s Spec, stream []byte) []float32 {
	e2e.Need(t, "ffmpeg")
	var raw []string
	if s.Codec == L16 {
		raw = []string{"-f", "s16be", "-ac", "2", "-ar", strconv.Itoa(s.Rate)}
	}
	command := exec.Command("ffmpeg", append(raw, "-v", "quiet", "-i", "pipe:0", "-f", "f32le", "pipe:1")...)
	command.Stdin = bytes.NewReader(stream)
	data, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	samples := make([]float32, len(data)/4)
	audio.F32LE.Decode(samples, data)
	return samples
}

func TestLossyCodecsDecodeToTheInputAfterTheStatedDelay(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	eachSpec(t, []Codec{MP3, TSMP2}, func(t *testing.T, s Spec) {
		const secondOfBytes = 40000 // at the lower bit rate
		want := sim.Music(s.Rate, time.Second/2, 1)
		got := decodedByFFmpeg(t, s, encoded(t, s, want, 1000, secondOfBytes))
		squaredError := func(delay int) (sum float64) {
			for i := 0; i < len(want); i += 97 {
				difference := float64(got[i+2*delay] - want[i])
				sum += difference * difference
			}
			return sum
		}
		best := 0
		for delay, least := 0, math.Inf(1); delay < 2500; delay++ {
			if r := squaredError(delay); r < least {
				best = delay
				least = r
			}
		}
		if best != int(s.Delay()) || squaredError(best) > squaredError(0)/100 {
			t.Errorf("the delay is %d frames, not %d, and leaves %g of %g", best, s.Delay(), squaredError(best), squaredError(0))
		}
	})
}

func TestFFmpegDecodesLosslessCodecsToTheInput(t *testing.T) {
	eachSpec(t, []Codec{WAV, L16, FLAC, TS}, func(t *testing.T, s Spec) { checkLossless(t, s, decodedByFFmpeg) })
}

func TestSilenceKeepsItsBitRateInLossyCodecs(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	eachSpec(t, []Codec{MP3, TSMP2}, func(t *testing.T, s Spec) {
		encoded(t, s, make([]float32, 2*2*s.Rate), 4096, 2*320000/8)
	})
}
