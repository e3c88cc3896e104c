package mix

import (
	"math/rand/v2"
	"slices"
)

// Dither16 adds triangular (TPDF) dither of ±1 LSB at 16 bits, unless every sample is already exact in 16
// bits.
func Dither16(samples []float32) {
	const steps = 1 << 15
	if !slices.ContainsFunc(samples, func(s float32) bool { return s*steps != float32(int32(s*steps)) }) {
		return
	}
	for i := range samples {
		samples[i] += (rand.Float32() - rand.Float32()) / steps
	}
}
