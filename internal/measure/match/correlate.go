// Package match finds where one signal lies in another, and the line that joins two clocks.
package match

import (
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// Correlate gives, for each lag from 0 to len(signal)-len(pattern), the sum of
// pattern[i]*signal[lag+i]. It works by FFT in blocks, so a long signal is cheap.
// An empty pattern, or one longer than the signal, has no lags.
func Correlate(signal, pattern []float32) []float32 {
	if len(pattern) == 0 || len(pattern) > len(signal) {
		return nil
	}
	const shortestBlock = 1024
	size := 1 << bits.Len(uint(max(min(3*len(pattern), len(signal)), shortestBlock)-1))
	fft, block := fourier.NewFFT(size), make([]float64, size)
	kernel := fft.Coefficients(nil, widen(block, pattern))
	for i, c := range kernel {
		kernel[i] = cmplx.Conj(c) / complex(float64(size), 0)
	}
	sums, spectrum := make([]float32, len(signal)-len(pattern)+1), make([]complex128, len(kernel))
	unwrapped := size - len(pattern) + 1
	for start := 0; start < len(sums); start += unwrapped {
		fft.Coefficients(spectrum, widen(block, signal[start:]))
		for i, c := range kernel {
			spectrum[i] *= c
		}
		for i, sum := range fft.Sequence(block, spectrum)[:min(unwrapped, len(sums)-start)] {
			sums[start+i] = float32(sum)
		}
	}
	return sums
}

// widen fills block with samples, and with zeros after them.
func widen(block []float64, samples []float32) []float64 {
	n := min(len(block), len(samples))
	for i, v := range samples[:n] {
		block[i] = float64(v)
	}
	clear(block[n:])
	return block
}

// Peak refines a local maximum at index i to a fraction of a sample, by a parabola through its
// neighbours. It gives the refined index, which is i itself at either end or on a flat top.
func Peak(values []float32, i int) float64 {
	if i <= 0 || i >= len(values)-1 {
		return float64(i)
	}
	before, top, after := float64(values[i-1]), float64(values[i]), float64(values[i+1])
	bend := 2*top - before - after
	if !(bend > 0) {
		return float64(i)
	}
	return float64(i) + max(-0.5, min(0.5, (after-before)/(2*bend)))
}
