// Package lpc predicts a sample from those before it.
package lpc

import "slices"

// Fitter finds predictors by Burg's method, whose predictors are always stable. It keeps its
// working space between calls.
type Fitter struct{ forward, backward []float64 }

// Fit fills weights with the predictor of interleaved channels, which share it. The first weight is
// that of the oldest sample, and the last that of the newest.
func (f *Fitter) Fit(weights []float64, samples []float32, channels int) {
	f.forward = slices.Grow(f.forward[:0], len(samples))[:len(samples)]
	for i, s := range samples {
		f.forward[i] = float64(s)
	}
	f.backward = append(f.backward[:0], f.forward...)
	clear(weights)
	forward, backward := f.forward, f.backward
	for m := range min(len(weights), len(samples)/channels-1) {
		forward, backward = forward[channels:], backward[:len(backward)-channels]
		k := reflect(forward, backward)
		for i, j := 0, m-1; i <= j; i, j = i+1, j-1 { // Levinson's recursion
			weights[i], weights[j] = weights[i]-k*weights[j], weights[j]-k*weights[i]
		}
		weights[m] = k
	}
	slices.Reverse(weights)
}

// reflect takes from each of the two errors the part that the other explains, and gives that part.
func reflect(forward, backward []float64) float64 {
	backward = backward[:len(forward)]
	var shared, energy float64
	for i, f := range forward {
		b := backward[i]
		shared += f * b
		energy += f*f + b*b
	}
	if energy < 1e-30 {
		return 0
	}
	k := 2 * shared / energy
	for i, f := range forward {
		b := backward[i]
		forward[i], backward[i] = f-k*b, b-k*f
	}
	return k
}
