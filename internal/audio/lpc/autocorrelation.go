package lpc

import "slices"

// Analyser finds predictors by the autocorrelation method. It is several times as fast as a Fitter, but its
// predictors are less fit to continue a signal. It keeps its working space between calls.
type Analyser struct{ windowed, correlations, weights []float64 }

// Reflections fills coefficients with the reflection coefficients of one channel's samples, from the first order
// up. All lie strictly between -1 and 1.
func (a *Analyser) Reflections(coefficients []float64, samples []int32) {
	order := len(coefficients)
	a.autocorrelate(samples, order)
	r := a.correlations
	clear(coefficients)
	a.weights = a.weights[:0]
	energy := r[0]
	for m := range order {
		correlation := r[m+1]
		for i, w := range a.weights {
			correlation -= w * r[m-i]
		}
		k := correlation / energy
		if !(k*k < 1) { // silence, or nothing is left but rounding errors
			return
		}
		coefficients[m] = k
		energy *= 1 - k*k
		a.weights = append(a.weights, 0)
		raiseOrder(a.weights, k)
	}
}

// autocorrelate sets a.correlations for the lags from 0 to at least order.
func (a *Analyser) autocorrelate(samples []int32, order int) {
	const group = 6 // lags that are summed in one pass, which keeps the processor's adders busy
	n := len(samples)
	a.windowed = slices.Grow(a.windowed[:0], n+order+group)[:n+order+group]
	x := a.windowed
	for i, s := range samples {
		x[i] = float64(s)
	}
	clear(x[n:])
	taper(x[:n])
	a.correlations = a.correlations[:0]
	for lag := 0; lag <= order; lag += group {
		var r0, r1, r2, r3, r4, r5 float64
		later := x[lag:]
		for i, s := range x[:n] {
			y := later[i : i+group : i+group]
			r0 += s * y[0]
			r1 += s * y[1]
			r2 += s * y[2]
			r3 += s * y[3]
			r4 += s * y[4]
			r5 += s * y[5]
		}
		a.correlations = append(a.correlations, r0, r1, r2, r3, r4, r5)
	}
}

// taper fades in the first quarter of x, and fades out the last. The ramp's first two derivatives are continuous,
// so that little of the loud frequencies leaks into the faint ones, which in 24 bits may be 120 dB down.
func taper(x []float64) {
	length := len(x) / 4
	step := 1 / float64(length)
	for i := range length {
		t := (float64(i) + 0.5) * step
		gain := t * t * t * (10 + t*(6*t-15))
		x[i] *= gain
		x[len(x)-1-i] *= gain
	}
}
