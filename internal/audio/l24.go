package audio

import (
	"encoding/binary"
	"slices"
)

// l24Overrun is how many bytes past the last sample the wide stores may overwrite.
const l24Overrun = 4

// appendL24 is the fast path of Append for L24, which a source encodes once for every speaker.
func appendL24(data []byte, samples []float32) []byte {
	end := len(data) + 3*len(samples)
	data = slices.Grow(data, 3*len(samples)+l24Overrun)
	dst := data[len(data) : end+l24Overrun]
	for i := packL24Fast(dst, samples); i < len(samples); i++ {
		binary.BigEndian.PutUint32(dst[3*i:], uint32(Quantise(samples[i], 1<<23))<<8)
	}
	return data[:end]
}
