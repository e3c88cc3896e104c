//go:build e2e || bench

package bench

import (
	"math"
	"math/cmplx"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// benchTone is the probe's frequency. It is prime, so that quantisation errors are noise and not harmonics.
	benchTone = 997
	// glitchDB is the SINAD below which a window counts as having a glitch.
	glitchDB = 70
)

// asPlayed returns stereo samples as a perfect card would play them, starting at a true time.
func asPlayed(samples []float32, rate int, from clock.Host) sim.Run {
	format := audio.Format{Rate: rate, Layout: audio.Stereo}
	return sim.Run{Format: format, Line: drift.Line[clock.Host]{At: from, Rate: float64(rate)}, Samples: samples}
}

// noiseOf returns the left channel, which has the probe's noise, from a true time on. It returns nil unless one
// run covers all the frames.
func noiseOf(r sim.Recording, from clock.Host, frames int) []float32 {
	both, ok := r.Listen(from, frames, stereo48)
	if !ok {
		return nil
	}
	for i := range frames {
		both[i] = both[2*i]
	}
	return both[:frames]
}

// lateness returns how much later than the ideal a recording plays the probe's noise, around a true time. It
// reports false if that noise is not heard, or is more than radius from where it should be.
func lateness(heard, ideal sim.Recording, at clock.Host, radius time.Duration) (time.Duration, bool) {
	const frames = 2048
	from := at.Add(-stereo48.Duration(frames / 2))
	got := noiseOf(heard, from, frames)
	around := noiseOf(ideal, from.Add(-radius), frames+2*int(stereo48.Frames(radius)))
	if got == nil || around == nil {
		return 0, false
	}
	sums := match.Correlate(around, got)
	best := slices.Index(sums, slices.Max(sums))
	want := around[best : best+frames]
	if power := energy(got); power < 1e-6*frames || float64(sums[best]) < 0.5*math.Sqrt(power*energy(want)) {
		return 0, false
	}
	// Refine to a fraction of a frame by Gauss-Newton steps: shift the recording until the residual does not
	// correlate with the slope of the noise.
	slide := float64(best) - match.Peak(sums, best)
	for range 3 {
		got = noiseOf(heard, from.Add(clock.Seconds(slide/48000)), frames)
		if got == nil {
			return 0, false
		}
		var residual, steepness float64
		for i := 1; i < frames-1; i++ {
			slope := float64(want[i+1]-want[i-1]) / 2
			taper := float64(i * (frames - 1 - i))
			residual += taper * slope * float64(got[i]-want[i])
			steepness += taper * slope * slope
		}
		slide -= residual / steepness
	}
	return radius + clock.Seconds((slide-float64(best))/48000), true
}

func energy(samples []float32) (sum float64) {
	for _, s := range samples {
		sum += float64(s) * float64(s)
	}
	return sum
}

// sinad returns the signal to noise and distortion ratio, in dB, of the probe's tone in the card's own samples
// around a true time, or zero if the tone is not heard. The tone's level and phase may follow a cubic; all else
// counts as noise.
func sinad(heard sim.Recording, at clock.Host) float64 {
	const frames, terms = 5120, 4
	for _, run := range heard {
		first := int(run.Line.FrameAt(at)) - frames/2
		channels := run.Format.Channels()
		if first < 0 || (first+frames)*channels > len(run.Samples) {
			continue
		}
		samples := mat.NewVecDense(frames, nil)
		shapes := mat.NewDense(frames, 2*terms, nil)
		for i := range frames {
			samples.SetVec(i, float64(run.Samples[(first+i+1)*channels-1]))
			shape := cmplx.Rect(1, 2*math.Pi*benchTone*float64(i)/run.Line.Rate)
			for term := range terms {
				shapes.Set(i, 2*term, real(shape))
				shapes.Set(i, 2*term+1, imag(shape))
				shape *= complex(2*float64(i)/frames-1, 0)
			}
		}
		var weights, fitted, rest mat.VecDense
		if mat.Dot(samples, samples) < 1e-6*frames || weights.SolveVec(shapes, samples) != nil {
			return 0
		}
		fitted.MulVec(shapes, &weights)
		rest.SubVec(samples, &fitted)
		return 20 * math.Log10(fitted.Norm(2)/rest.Norm(2))
	}
	return 0
}

var stereo48 = audio.Format{Rate: 48000, Layout: audio.Stereo}
