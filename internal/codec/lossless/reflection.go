package lossless

import (
	"math"
	"math/bits"
)

const (
	// reflectionScale is the number of fractional bits in a reflection coefficient, and in the weights made from them.
	reflectionScale   = 24
	minReflectionBits = 5
	maxReflectionBits = 10
)

// reflections is a predictor in the form of quantised reflection coefficients. They take far fewer bits than weights
// do, and the first m of them are the best predictor of order m, which suits the start of a payload.
type reflections struct {
	order  int
	codes  [maxOrder]int32
	values [maxOrder]int64    // the coefficients that the codes stand for
	gains  [maxOrder + 1]uint // for each order, how many bits larger its residuals are than the whole predictor's
}

// build sets the coefficients to the codes that code returns. It goes from the last to the first, as each one's
// width in bits depends on those after it.
func (r *reflections) build(order int, code func(m int, width uint) int32) {
	r.order = order
	r.gains[order] = 0
	const one = 1 << reflectionScale
	energy := uint64(1) << 63 // of the whole predictor's residuals, as a share of those of order m
	for m := order - 1; m >= 0; m-- {
		width := r.width(m)
		r.codes[m] = code(m, width)
		// The steps are finest near ±1, where an error costs most.
		u := int64(2*r.codes[m]+1) << (reflectionScale - width)
		k := u * (2*one - max(u, -u)) >> reflectionScale
		r.values[m] = k
		energy, _ = bits.Mul64(energy, uint64(one*one-k*k)<<(64-2*reflectionScale))
		r.gains[m] = uint(bits.LeadingZeros64(energy)) / 2
	}
}

// width returns the number of bits in code m. The later stages of a predictor amplify the errors of earlier ones.
func (r *reflections) width(m int) uint {
	return min(minReflectionBits+r.gains[m+1], maxReflectionBits)
}

// quantise sets the coefficients to the nearest that can be coded.
func (r *reflections) quantise(exact []float64) {
	r.build(len(exact), func(m int, width uint) int32 {
		u := math.Copysign(1-math.Sqrt(1-math.Abs(exact[m])), exact[m])
		limit := int32(1) << (width - 1)
		return min(int32(math.Floor(u*float64(limit))), limit-1)
	})
}

func (r *reflections) write(w *bitWriter) {
	w.write(uint32(r.order), orderBits)
	for m := r.order - 1; m >= 0; m-- {
		w.writeSigned(r.codes[m], r.width(m))
	}
}

// read reports whether the order is valid.
func (r *reflections) read(reader *bitReader) bool {
	order := int(reader.read(orderBits))
	if order > maxOrder {
		return false
	}
	r.build(order, func(_ int, width uint) int32 { return reader.readSigned(width) })
	return true
}

// warmUp returns the whole predictor. On the way it calls visit with that of each lower order i, which is for a
// payload's frame i, unless the payload has fewer frames.
func (r *reflections) warmUp(frames int, visit func(i int, prediction predictor)) predictor {
	const half = 1 << (reflectionScale - 1)
	p := predictor{scale: reflectionScale, rounding: half}
	for m, k := range r.values[:r.order] {
		if m < frames {
			visit(m, p)
		}
		w := p.weights[maxOrder-m:]
		for i, j := 0, m-1; i <= j; i, j = i+1, j-1 { // Levinson's recursion
			w[i], w[j] = w[i]-(k*w[j]+half)>>reflectionScale, w[j]-(k*w[i]+half)>>reflectionScale
		}
		p.weights[maxOrder-1-m] = k
	}
	return p
}
