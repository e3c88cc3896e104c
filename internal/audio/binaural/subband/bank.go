// Package subband is an oversampled complex filter bank: a short-time Fourier transform with a Hann window,
// resynthesised by weighted overlap-add. It processes two real signals at a time, as the real and imaginary
// parts of one complex signal, so that one FFT serves both.
package subband

import (
	"math"
	"math/cmplx"
)

// Bank holds the sizes, window and FFT tables that analysers, synthesisers and filters share. It is immutable.
type Bank struct {
	size, hop int
	fft       fft
	window    []float64
	// overlapGain scales the overlapped products of the analysis and synthesis windows to a sum of 1.
	overlapGain float64
}

// New makes a bank with a window of size frames, which gives a sub-band sample every hop frames.
// Both are powers of two, and size is at least four hops.
func New(size, hop int) *Bank {
	b := &Bank{size: size, hop: hop, fft: newFFT(size), window: make([]float64, size)}
	var energy float64
	for i := range b.window {
		b.window[i] = 0.5 - 0.5*math.Cos(2*math.Pi*float64(i)/float64(size))
		energy += b.window[i] * b.window[i]
	}
	b.overlapGain = float64(hop) / energy
	return b
}

// Size is the window's length in frames.
func (b *Bank) Size() int { return b.size }

// Hop returns the number of frames from one sub-band sample to the next.
func (b *Bank) Hop() int { return b.hop }

// Bands counts the bands, which are evenly spaced from zero to half the sample rate.
func (b *Bank) Bands() int { return b.size/2 + 1 }

// Pair is one sub-band sample of every band, for each of two signals.
type Pair [2][]complex128

// NewPair returns a silent Pair.
func (b *Bank) NewPair() Pair {
	return Pair{make([]complex128, b.Bands()), make([]complex128, b.Bands())}
}

// Analyser splits two signals into bands.
type Analyser struct {
	bank           *Bank
	recent, points []complex128
	activeHops     int // hops left until the window holds only zeros
}

// NewAnalyser returns an Analyser whose window is silent.
func (b *Bank) NewAnalyser() *Analyser {
	return &Analyser{bank: b, recent: make([]complex128, b.size), points: make([]complex128, b.size)}
}

// Analyse takes one hop of frames. If the whole window is silent, it returns false and leaves
// bands as they were.
func (a *Analyser) Analyse(bands Pair, frames []complex128) bool {
	b := a.bank
	for _, frame := range frames {
		if frame != 0 {
			a.activeHops = b.size/b.hop + 1
			break
		}
	}
	if a.activeHops == 0 {
		return false
	}
	a.activeHops--
	copy(a.recent, a.recent[b.hop:])
	copy(a.recent[b.size-b.hop:], frames)
	points := a.points
	bitReversed := b.fft.bitReversed[:len(a.recent)]
	window := b.window[:len(a.recent)]
	for i, frame := range a.recent {
		points[bitReversed[i]] = scale(frame, window[i]*0.5)
	}
	b.fft.transform(points)
	// A real signal's spectrum has conjugate symmetry, which separates the two signals.
	first := bands[0]
	second := bands[1][:len(bands[0])]
	for k := range first {
		point := points[k]
		mirror := cmplx.Conj(points[-k&(len(points)-1)])
		first[k] = point + mirror
		second[k] = overJ(point - mirror)
	}
	return true
}

// Synthesiser joins bands into two signals.
type Synthesiser struct {
	bank        *Bank
	sum, points []complex128
}

// NewSynthesiser returns a Synthesiser that holds only silence.
func (b *Bank) NewSynthesiser() *Synthesiser {
	return &Synthesiser{bank: b, sum: make([]complex128, b.size), points: make([]complex128, b.size)}
}

// Add adds the current sub-band sample to the output. It may be skipped for a silent one.
func (s *Synthesiser) Add(bands Pair) {
	b := s.bank
	// With the frequencies negated, the forward transform is the inverse.
	for k, first := range bands[0] {
		second := bands[1][k]
		s.points[b.fft.bitReversed[-k&(b.size-1)]] = first - overJ(second)
		s.points[b.fft.bitReversed[k]] = cmplx.Conj(first + overJ(second))
	}
	b.fft.transform(s.points)
	gain := b.overlapGain / float64(b.size)
	for i, point := range s.points {
		s.sum[i] += scale(point, b.window[i]*gain)
	}
}

// Next fills frames with the oldest hop of output, and advances by one sub-band sample.
func (s *Synthesiser) Next(frames []complex128) {
	b := s.bank
	copy(frames, s.sum[:b.hop])
	copy(s.sum, s.sum[b.hop:])
	clear(s.sum[b.size-b.hop:])
}
