package align

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/match"
)

// The band that is correlated.
const lowestHertz, highestHertz = 30, 3400

// correlator cross-correlates a short window of two recordings with the phase transform (GCC-PHAT).
// Every frequency has the same weight, so a filter or a loud bass does not blur the peak. The peak is
// taken from the correlation's envelope, which does not move if a channel is inverted or phase-shifted.
type correlator struct {
	size      int // of the window, in frames
	low, high int // the band, in FFT bins
	forward   *fourier.FFT
	backward  *fourier.CmplxFFT
	taper     []float64 // a Hann window

	// Scratch space.
	block       []float64
	samples     []float32
	unstretched []float32
	cross       []complex128
}

func newCorrelator(size int) *correlator {
	return &correlator{
		size: size, low: lowestHertz * size / rate, high: highestHertz * size / rate,
		forward: fourier.NewFFT(size), backward: fourier.NewCmplxFFT(size),
		taper: window.NewValues(window.Hann, size), block: make([]float64, size),
		samples: make([]float32, size), unstretched: make([]float32, 2*size), cross: make([]complex128, size),
	}
}

// chanceLevel returns the similarity that unrelated audio exceeds at about one lag in 8000, which is
// three times the RMS of its correlation.
func (c *correlator) chanceLevel() float64 {
	const hannBins = 2 // under a Hann window, neighbouring bins are not independent
	return 3 * math.Sqrt(hannBins/float64(c.high-c.low))
}

// observation is where one window of the extra (From) was found in the base (To).
type observation struct {
	match.Pair
	similarity float64    // the height of the correlation's peak, from 0 to 1
	phasor     complex128 // the complex correlation at exactly the place that the line predicts
}

// locate searches the base for the extra's window around time at, within radius seconds of where the
// line puts it. audible is false if either recording is silent there.
func (c *correlator) locate(base, extra downmix, line match.Line, at, radius float64) (o observation, audible bool) {
	centre := math.Round(line.At(at)*rate) / rate
	at = line.Inverse().At(centre)
	a := c.spectrumAt(base, centre)
	b := c.stretchedSpectrumAt(extra, at, line.Stretch)
	if a == nil || b == nil {
		return observation{}, false
	}
	lag, similarity, phasor := c.correlate(a, b, radius)
	return observation{match.Pair{From: at, To: centre + lag}, similarity, phasor}, true
}

// spectrumAt returns the spectrum of the window around a time, or nil if the window is silent.
func (c *correlator) spectrumAt(d downmix, centre float64) []complex128 {
	if !d.read(c.samples, int(math.Round(centre*rate))-c.size/2) {
		return nil
	}
	return c.transform()
}

// stretchedSpectrumAt is like spectrumAt, but first resamples the audio to last stretch times as long.
func (c *correlator) stretchedSpectrumAt(d downmix, centre, stretch float64) []complex128 {
	kernel := resample.NewKernel(rate, rate)
	start := centre*rate - float64(c.size/2)/stretch
	first := int(math.Floor(start)) - kernel.HalfWidth()
	in := c.unstretched[:int(float64(c.size)/stretch)+2*kernel.HalfWidth()+2]
	if !d.read(in, first) {
		return nil
	}
	clear(c.samples)
	kernel.Add(c.samples, [][]float32{in}, resample.Trajectory{Start: start - float64(first), Step: 1 / stretch})
	return c.transform()
}

// transform tapers c.samples, and returns their spectrum in a new slice.
func (c *correlator) transform() []complex128 {
	for i, v := range c.samples {
		c.block[i] = float64(v) * c.taper[i]
	}
	return c.forward.Coefficients(nil, c.block)
}

// correlate compares two spectra at lags of up to radius seconds. It returns how many seconds later
// a is than b, their similarity at that lag, and their complex correlation at a lag of zero.
func (c *correlator) correlate(a, b []complex128, radius float64) (lag, similarity float64, atZero complex128) {
	// Bins this far under the mean hold only the window's own leakage, and are not raised to full weight.
	const leakage = 1e-6
	magnitude := func(z complex128) float64 { return math.Sqrt(real(z)*real(z) + imag(z)*imag(z)) }
	clear(c.cross)
	bins := float64(c.high - c.low)
	floor := 1e-100
	for i := c.low; i < c.high; i++ {
		c.cross[i] = a[i] * cmplx.Conj(b[i])
		floor += leakage * magnitude(c.cross[i]) / bins
	}
	for i := c.low; i < c.high; i++ {
		c.cross[i] *= complex(1/(magnitude(c.cross[i])+floor), 0)
	}
	// The negative frequencies are zero, so this is the analytic signal, whose magnitude is the envelope.
	c.backward.Sequence(c.cross, c.cross)
	lags := int(math.Ceil(radius * rate))
	envelope := make([]float32, 2*lags+1)
	top := 0
	for i := range envelope {
		envelope[i] = float32(magnitude(c.cross[(i-lags+c.size)%c.size]) / bins)
		if envelope[i] > envelope[top] {
			top = i
		}
	}
	return (match.Peak(envelope, top) - float64(lags)) / rate, float64(envelope[top]), c.cross[0] / complex(bins, 0)
}
