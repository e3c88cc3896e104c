package subband

import (
	"math"
	"math/cmplx"
)

// minOverlap limits NewFilter's compensation for the windows to a factor of 2, as the bank aliases more at
// long lags.
const minOverlap = 0.5

// Filter is a frequency response as the bank applies it.
type Filter struct {
	DelayHops int          // the delay in whole sub-band samples
	Gains     []complex128 // for each band, a gain and the phase shift for the rest of the delay
	taps      []float64    // Gains as one period of an impulse response
}

// NewFilter approximates a frequency response, whose argument is in cycles per frame. delay is its bulk delay
// in frames.
func (b *Bank) NewFilter(response func(frequency float64) complex128, delay float64) Filter {
	f := Filter{DelayHops: int(math.Round(delay / float64(b.hop))), taps: make([]float64, b.size)}
	points := make([]complex128, b.size)
	for k := range b.Bands() {
		frequency := float64(k) / float64(b.size)
		gain := response(frequency) * cmplx.Rect(1, 2*math.Pi*frequency*float64(f.DelayHops*b.hop))
		points[b.fft.bitReversed[-k&(b.size-1)]], points[b.fft.bitReversed[k]] = gain, cmplx.Conj(gain)
	}
	b.fft.transform(points)
	// A phase shift moves the signal away from the centre of the synthesis window, which attenuates it. Each
	// tap is boosted to compensate.
	for i, point := range points {
		f.taps[i] = real(point) / float64(b.size) / max(b.meanOverlap(min(i, b.size-i)), minOverlap)
	}
	for i, tap := range f.taps {
		points[b.fft.bitReversed[i]] = complex(tap, 0)
	}
	b.fft.transform(points)
	f.Gains = points[:b.Bands()]
	return f
}

// Peak returns the largest output sample that any input within ±1 can produce through the filter.
func (b *Bank) Peak(f Filter) float64 {
	var peak float64
	for phase := range b.hop {
		var sum float64
		for lag := 1 - b.size; lag < b.size; lag++ {
			sum += math.Abs(f.taps[lag&(b.size-1)]) * b.overlap(lag, phase)
		}
		peak = max(peak, sum)
	}
	return peak
}

// overlap returns the gain that the two windows give to the tap at lag, for an output frame at one phase of
// the hop.
func (b *Bank) overlap(lag, phase int) float64 {
	var sum float64
	for out := phase; out < b.size; out += b.hop {
		if in := out - lag; in >= 0 && in < b.size {
			sum += b.window[in] * b.window[out]
		}
	}
	return sum * b.overlapGain
}

func (b *Bank) meanOverlap(lag int) float64 {
	var sum float64
	for phase := range b.hop {
		sum += b.overlap(lag, phase)
	}
	return sum / float64(b.hop)
}
