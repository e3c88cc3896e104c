// Package match has the signal processing that alignment and calibration share: cross-correlation,
// peak interpolation, a robust line fit between two timelines, and downmixing to mono.
package match

import (
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Correlate returns the cross-correlation: for each lag from 0 to len(signal)-len(pattern), the sum of
// pattern[i]*signal[lag+i]. It works by FFT in blocks (overlap-save), so a long signal is cheap.
// It returns nil if the pattern is empty, or longer than the signal.
func Correlate(signal, pattern []float32) []float32 {
	if len(pattern) == 0 || len(pattern) > len(signal) {
		return nil
	}
	const minBlock = 1024
	size := 1 << bits.Len(uint(max(min(3*len(pattern), len(signal)), minBlock)-1))
	fft := fourier.NewFFT(size)
	block := make([]float64, size)
	kernel := fft.Coefficients(nil, zeroPad(block, pattern))
	for i, c := range kernel {
		kernel[i] = cmplx.Conj(c) / complex(float64(size), 0)
	}
	sums := make([]float32, len(signal)-len(pattern)+1)
	spectrum := make([]complex128, len(kernel))
	validLags := size - len(pattern) + 1 // the later lags of a block wrap round
	for start := 0; start < len(sums); start += validLags {
		fft.Coefficients(spectrum, zeroPad(block, signal[start:]))
		for i, c := range kernel {
			spectrum[i] *= c
		}
		for i, sum := range fft.Sequence(block, spectrum)[:min(validLags, len(sums)-start)] {
			sums[start+i] = float32(sum)
		}
	}
	return sums
}

// zeroPad copies as many samples as fit into block, fills the rest with zeros, and returns block.
func zeroPad(block []float64, samples []float32) []float64 {
	n := min(len(block), len(samples))
	for i, v := range samples[:n] {
		block[i] = float64(v)
	}
	clear(block[n:])
	return block
}

// Peak refines a local maximum at index i to a fraction of a sample, by a parabola through its
// neighbours. It returns the refined index, which is i itself at either end or on a flat top.
func Peak(values []float32, i int) float64 {
	if i <= 0 || i >= len(values)-1 {
		return float64(i)
	}
	before, top, after := float64(values[i-1]), float64(values[i]), float64(values[i+1])
	curvature := 2*top - before - after
	if !(curvature > 0) {
		return float64(i)
	}
	return float64(i) + max(-0.5, min(0.5, (after-before)/(2*curvature)))
}
