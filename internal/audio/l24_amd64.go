package audio

import "golang.org/x/sys/cpu"

// packL24Fast packs as many of the first samples as it can, and says how many.
func packL24Fast(room []byte, samples []float32) int {
	count := len(samples) &^ 7
	if !cpu.X86.HasAVX2 || count == 0 {
		return 0
	}
	_ = room[3*count+l24Overrun-1]
	packL24AVX2(&room[0], &samples[0], count)
	return count
}

//go:noescape
func packL24AVX2(room *byte, samples *float32, count int)
