package calibrate

import (
	"cmp"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/match"
)

// The band, in hertz, is one that small speakers and phones both have.
const (
	lowest  = 300.0
	highest = 6500.0
)

var (
	// The probe's power follows a Hann window across the band, which keeps a peak's side lobes at
	// -31 dB, where they cannot pass for an earlier arrival.
	probeShape = bandFilter(func(across float64) float64 { return math.Sin(math.Pi * across) }, math.Cos)
	inPhase    = bandFilter(func(float64) float64 { return 1 }, math.Cos)
	quadrature = bandFilter(func(float64) float64 { return 1 }, math.Sin)
)

// bandFilter gives the taps for a gain that is a function of the way across the band, from 0 to 1.
func bandFilter(gain, wave func(float64) float64) []float32 {
	const reach, steps = 64, 128
	taps := make([]float32, 2*reach+1)
	for i := range taps {
		lag, sum := float64(i-reach), 0.0
		for step := range steps {
			across := (float64(step) + 0.5) / steps
			sum += gain(across) * wave(2*math.Pi*(lowest+across*(highest-lowest))*lag/rate)
		}
		window := math.Cos(math.Pi / 2 * lag / (reach + 1))
		taps[i] = float32(sum / steps * 2 * (highest - lowest) / rate * window * window)
	}
	return taps
}

// filter applies taps about their middle, so that it adds no delay.
func filter(signal, taps []float32) []float32 {
	return match.Correlate(cut(signal, -len(taps)/2, len(signal)+len(taps)-1), taps)[:len(signal)]
}

// power is the square of a signal's envelope, which polarity and phase do not move.
func power(signal []float32) []float32 {
	p, q := filter(signal, inPhase), filter(signal, quadrature)
	for i := range p {
		p[i] = p[i]*p[i] + q[i]*q[i]
	}
	return p
}

// levelled has the same loudness throughout, so that talk, a slammed door or a near speaker counts
// for no more than the faintest speaker's turn.
func levelled(signal []float32) []float32 {
	const reach = rate / 50
	const quietest = 1e-12 // keeps digital silence silent
	energy := make([]float64, len(signal)+1)
	for i, v := range signal {
		energy[i+1] = energy[i] + float64(v)*float64(v)
	}
	out := make([]float32, len(signal))
	for i, v := range signal {
		from, to := max(0, i-reach), min(len(signal), i+reach)
		out[i] = v / float32(math.Sqrt((energy[to]-energy[from])/float64(to-from)+quietest))
	}
	return out
}

// cut copies so many frames, with silence for those outside the signal.
func cut(signal []float32, from, frames int) []float32 {
	out := make([]float32, frames)
	if from < len(signal) && from > -frames {
		copy(out[max(0, -from):], signal[max(0, from):])
	}
	return out
}

// readAt is cut for positions between samples, with a step that is at most about one.
func readAt(signal []float32, from, step float64, frames int) []float32 {
	kernel := resample.NewKernel(rate, rate)
	first := int(math.Floor(from)) - kernel.HalfWidth() - 1
	in := cut(signal, first, int(float64(frames)*step)+2*kernel.HalfWidth()+4)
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

// largest finds the sample that is furthest from zero.
func largest(signal []float32) (at int, size float32) {
	for i, v := range signal {
		if v > size || -v > size {
			at, size = i, max(v, -v)
		}
	}
	return at, size
}

// median is the lower of the middle two, if there are two.
func median[T cmp.Ordered](values []T) T {
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}

// noiseFloor is the mean power of noise, judged so that a few peaks in it do not count.
func noiseFloor(power []float32) float32 { return median(power) / math.Ln2 }
