package audio

import "golang.org/x/sys/cpu"

// packL24Fast packs samples eight at a time with AVX2, and returns how many it packed. The caller packs the
// rest.
func packL24Fast(dst []byte, samples []float32) int {
	count := len(samples) &^ 7
	if !cpu.X86.HasAVX2 || count == 0 {
		return 0
	}
	_ = dst[3*count+l24Overrun-1] // the bounds check that the assembly lacks
	packL24AVX2(&dst[0], &samples[0], count)
	return count
}

//go:noescape
func packL24AVX2(dst *byte, samples *float32, count int)
