package calibrate

import (
	"cmp"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/match"
)

// The probe's band is one that both small speakers and phones' microphones cover.
const (
	lowestHertz  = 300.0
	highestHertz = 6500.0
)

var (
	// The probe's power follows a Hann window across the band, which keeps a peak's side lobes at
	// -31 dB, where they cannot pass for an earlier arrival.
	probeShape = bandFilter(func(position float64) float64 { return math.Sin(math.Pi * position) }, math.Cos)
	inPhase    = bandFilter(func(float64) float64 { return 1 }, math.Cos)
	quadrature = bandFilter(func(float64) float64 { return 1 }, math.Sin)
)

// bandFilter designs a FIR band-pass filter. gain is a function of the position in the band, from 0 to 1.
// wave is math.Cos for a zero-phase filter, or math.Sin for one that shifts the phase by 90°.
func bandFilter(gain, wave func(float64) float64) []float32 {
	const halfWidth, steps = 64, 128
	taps := make([]float32, 2*halfWidth+1)
	for i := range taps {
		lag := float64(i - halfWidth)
		sum := 0.0
		for step := range steps {
			position := (float64(step) + 0.5) / steps
			sum += gain(position) * wave(2*math.Pi*(lowestHertz+position*(highestHertz-lowestHertz))*lag/rate)
		}
		window := math.Cos(math.Pi / 2 * lag / (halfWidth + 1))
		taps[i] = float32(sum / steps * 2 * (highestHertz - lowestHertz) / rate * window * window)
	}
	return taps
}

// filter applies a FIR filter, centred on its middle tap so that it adds no delay.
func filter(signal, taps []float32) []float32 {
	return match.Correlate(excerpt(signal, -len(taps)/2, len(signal)+len(taps)-1), taps)[:len(signal)]
}

// power returns the square of a signal's envelope, which does not depend on its polarity or phase.
func power(signal []float32) []float32 {
	p, q := filter(signal, inPhase), filter(signal, quadrature)
	for i := range p {
		p[i] = p[i]*p[i] + q[i]*q[i]
	}
	return p
}

// normalised divides a signal by its RMS over a sliding 40 ms, so that talk, a slammed door or a near
// speaker has no more weight than the faintest speaker's burst.
func normalised(signal []float32) []float32 {
	const halfWidth = rate / 50
	const minPower = 1e-12 // keeps digital silence silent
	energy := make([]float64, len(signal)+1)
	for i, v := range signal {
		energy[i+1] = energy[i] + float64(v)*float64(v)
	}
	out := make([]float32, len(signal))
	for i, v := range signal {
		from, to := max(0, i-halfWidth), min(len(signal), i+halfWidth)
		out[i] = v / float32(math.Sqrt((energy[to]-energy[from])/float64(to-from)+minPower))
	}
	return out
}

// excerpt copies frames from a signal, with silence for those outside it.
func excerpt(signal []float32, from, frames int) []float32 {
	out := make([]float32, frames)
	if from < len(signal) && from > -frames {
		copy(out[max(0, -from):], signal[max(0, from):])
	}
	return out
}

// interpolate is like excerpt, but reads at the fractional positions from, from+step, and so on. step must
// not be much above 1, as the resampler is not set to filter out aliases.
func interpolate(signal []float32, from, step float64, frames int) []float32 {
	kernel := resample.NewKernel(rate, rate)
	first := int(math.Floor(from)) - kernel.HalfWidth() - 1
	in := excerpt(signal, first, int(float64(frames)*step)+2*kernel.HalfWidth()+4)
	out := make([]float32, frames)
	kernel.Add(out, [][]float32{in}, resample.Trajectory{Start: from - float64(first), Step: step})
	return out
}

func meanSquare(signal []float32) (sum float64) {
	for _, v := range signal {
		sum += float64(v) * float64(v)
	}
	return sum / float64(len(signal))
}

// absMax returns the index and the magnitude of the sample that is furthest from zero.
func absMax(signal []float32) (at int, size float32) {
	for i, v := range signal {
		if v > size || -v > size {
			at, size = i, max(v, -v)
		}
	}
	return at, size
}

// median returns the middle value, or the lower of the middle two.
func median[T cmp.Ordered](values []T) T {
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}

// noiseFloor estimates the mean power of noise from its median, so that a few peaks do not count. The
// power is exponentially distributed, so its median is ln 2 times its mean.
func noiseFloor(power []float32) float32 { return median(power) / math.Ln2 }
