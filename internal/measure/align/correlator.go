package align

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/match"
)

const lowestHertz, highestHertz = 30, 3400

// lens correlates a short window of two recordings. Every frequency counts alike (the phase
// transform), so a filter or a loud bass does not blur the peak. It looks at the envelope, which an
// inverted or phase-shifted channel leaves in place.
type lens struct {
	size, low, high int
	forward         *fourier.FFT
	backward        *fourier.CmplxFFT
	taper, block    []float64
	wide, samples   []float32
	cross           []complex128
}

func newLens(size int) *lens {
	return &lens{
		size: size, low: lowestHertz * size / rate, high: highestHertz * size / rate,
		forward: fourier.NewFFT(size), backward: fourier.NewCmplxFFT(size),
		taper: window.NewValues(window.Hann, size), block: make([]float64, size),
		wide: make([]float32, 2*size), samples: make([]float32, size), cross: make([]complex128, size),
	}
}

// chance is a likeness that unrelated sounds pass at about one lag in 8000: three times their RMS.
func (l *lens) chance() float64 {
	const hannBins = 2 // neighbouring bins are not independent
	return 3 * math.Sqrt(hannBins/float64(l.high-l.low))
}

// sighting is how one window of the extra lies in the base.
type sighting struct {
	match.Pair
	likeness float64    // from 0 to 1
	phasor   complex128 // the correlation just where the line puts the window
}

// look seeks the window around time at in the extra, within reach seconds of where the line puts it.
func (l *lens) look(base, extra view, line match.Line, at, reach float64) (s sighting, audible bool) {
	centre := math.Round(line.At(at)*rate) / rate
	at = line.Inverse().At(centre)
	a, b := l.plain(base, centre), l.stretched(extra, at, line.Stretch)
	if a == nil || b == nil {
		return s, false
	}
	lag, likeness, phasor := l.compare(a, b, reach)
	return sighting{match.Pair{From: at, To: centre + lag}, likeness, phasor}, true
}

// plain is the spectrum around a time, or nil if nothing sounds there.
func (l *lens) plain(v view, centre float64) []complex128 {
	if !v.read(l.samples, int(math.Round(centre*rate))-l.size/2) {
		return nil
	}
	return l.spectrum()
}

// stretched is plain at another speed.
func (l *lens) stretched(v view, centre, stretch float64) []complex128 {
	kernel := resample.NewKernel(rate, rate)
	start := centre*rate - float64(l.size/2)/stretch
	first := int(math.Floor(start)) - kernel.HalfWidth()
	wide := l.wide[:int(float64(l.size)/stretch)+2*kernel.HalfWidth()+2]
	if !v.read(wide, first) {
		return nil
	}
	clear(l.samples)
	kernel.Add(l.samples, [][]float32{wide}, resample.Trajectory{Start: start - float64(first), Step: 1 / stretch})
	return l.spectrum()
}

func (l *lens) spectrum() []complex128 {
	for i, v := range l.samples {
		l.block[i] = float64(v) * l.taper[i]
	}
	return l.forward.Coefficients(nil, l.block)
}

// compare gives how many seconds later a is than b, how alike they then are, and their correlation at no lag.
func (l *lens) compare(a, b []complex128, reach float64) (lag, likeness float64, unshifted complex128) {
	const empty = 1e-6 // bins this far under the mean hold only the window's own leakage
	size := func(c complex128) float64 { return math.Sqrt(real(c)*real(c) + imag(c)*imag(c)) }
	clear(l.cross)
	bins, floor := float64(l.high-l.low), 1e-100
	for i := l.low; i < l.high; i++ {
		l.cross[i] = a[i] * cmplx.Conj(b[i])
		floor += empty * size(l.cross[i]) / bins
	}
	for i := l.low; i < l.high; i++ {
		l.cross[i] *= complex(1/(size(l.cross[i])+floor), 0)
	}
	l.backward.Sequence(l.cross, l.cross)
	lags := int(math.Ceil(reach * rate))
	envelope, top := make([]float32, 2*lags+1), 0
	for i := range envelope {
		if envelope[i] = float32(size(l.cross[(i-lags+l.size)%l.size]) / bins); envelope[i] > envelope[top] {
			top = i
		}
	}
	return (match.Peak(envelope, top) - float64(lags)) / rate, float64(envelope[top]), l.cross[0] / complex(bins, 0)
}
