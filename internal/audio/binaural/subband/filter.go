package subband

import (
	"math"
	"math/cmplx"
)

// leastOverlap bounds what a Filter makes up for, as the bank aliases more at long lags.
const leastOverlap = 0.5

// Filter is a frequency response as the bank applies it.
type Filter struct {
	Late  int          // the delay in whole sub-band samples
	Gains []complex128 // for each band, a gain and the phase turn that makes the rest of the delay
	taps  []float64    // Gains as one period of an impulse response
}

// NewFilter fits a response, given over cycles a frame, whose bulk comes after delay frames.
func (b *Bank) NewFilter(response func(frequency float64) complex128, delay float64) Filter {
	f := Filter{Late: int(math.Round(delay / float64(b.hop))), taps: make([]float64, b.size)}
	points := make([]complex128, b.size)
	for k := range b.Bands() {
		frequency := float64(k) / float64(b.size)
		gain := response(frequency) * cmplx.Rect(1, 2*math.Pi*frequency*float64(f.Late*b.hop))
		points[b.fft.place[-k&(b.size-1)]], points[b.fft.place[k]] = gain, cmplx.Conj(gain)
	}
	b.fft.transform(points)
	// A phase turn slides the sound from under the synthesis window, which would cost it level.
	for i, point := range points {
		f.taps[i] = real(point) / float64(b.size) / max(b.meanOverlap(min(i, b.size-i)), leastOverlap)
	}
	for i, tap := range f.taps {
		points[b.fft.place[i]] = complex(tap, 0)
	}
	b.fft.transform(points)
	f.Gains = points[:b.Bands()]
	return f
}

// Peak is the largest sample that any input within ±1 can bring out of the filter.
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

// overlap is the weight that the windows give to a tap, for the frame at one phase of the hop.
func (b *Bank) overlap(lag, phase int) float64 {
	var sum float64
	for out := phase; out < b.size; out += b.hop {
		if in := out - lag; in >= 0 && in < b.size {
			sum += b.window[in] * b.window[out]
		}
	}
	return sum * b.unity
}

func (b *Bank) meanOverlap(lag int) float64 {
	var sum float64
	for phase := range b.hop {
		sum += b.overlap(lag, phase)
	}
	return sum / float64(b.hop)
}
