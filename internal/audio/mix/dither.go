package mix

import (
	"math/rand/v2"
	"slices"
)

// Dither16 adds triangular noise of one 16-bit step, unless the samples fit in 16 bits as they are.
func Dither16(samples []float32) {
	const steps = 1 << 15
	if !slices.ContainsFunc(samples, func(s float32) bool { return s*steps != float32(int32(s*steps)) }) {
		return
	}
	for i := range samples {
		samples[i] += (rand.Float32() - rand.Float32()) / steps
	}
}
