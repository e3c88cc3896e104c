// Package lpc fits linear predictors, which estimate a sample as a weighted sum of the samples before it.
package lpc

import "slices"

// Fitter finds predictors by Burg's method, whose predictors are always stable. It keeps its
// working space between calls.
type Fitter struct{ forward, backward []float64 }

// Fit fills weights with one predictor for all the interleaved channels. Its order is len(weights). The first
// weight is that of the oldest sample, and the last that of the newest.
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
		raiseOrder(weights[:m+1], latticeStep(forward, backward))
	}
	slices.Reverse(weights)
}

// raiseOrder is a step of Levinson's recursion. It extends the predictor in all but the last of weights, which start
// with the newest sample's, by the reflection coefficient k.
func raiseOrder(weights []float64, k float64) {
	m := len(weights) - 1
	for i, j := 0, m-1; i <= j; i, j = i+1, j-1 {
		weights[i], weights[j] = weights[i]-k*weights[j], weights[j]-k*weights[i]
	}
	weights[m] = k
}

// latticeStep computes the next reflection coefficient, and updates the forward and backward prediction errors
// with it.
func latticeStep(forward, backward []float64) float64 {
	backward = backward[:len(forward)]
	var correlation, energy float64
	for i, f := range forward {
		b := backward[i]
		correlation += f * b
		energy += f*f + b*b
	}
	if energy < 1e-30 {
		return 0
	}
	k := 2 * correlation / energy
	for i, f := range forward {
		b := backward[i]
		forward[i], backward[i] = f-k*b, b-k*f
	}
	return k
}
