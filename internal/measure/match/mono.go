package match

import (
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/resample"
)

// Mono downmixes interleaved samples to the mean of their channels, and resamples that to rate with
// no delay.
func Mono(samples []float32, format audio.Format, rate int) []float32 {
	channels := format.Channels()
	frames := len(samples) / channels
	kernel := resample.NewKernel(format.Rate, rate)
	margin := kernel.HalfWidth() + 1
	padded := make([]float32, frames+2*margin)
	mixed := padded[margin : margin+frames]
	for i, v := range samples[:frames*channels] {
		mixed[i/channels] += v / float32(channels)
	}
	if rate == format.Rate {
		return mixed
	}
	out := make([]float32, (int64(frames)*int64(rate)+int64(format.Rate)-1)/int64(format.Rate))
	step := float64(format.Rate) / float64(rate)
	kernel.Add(out, [][]float32{padded}, resample.Trajectory{Start: float64(margin), Step: step})
	return out
}
