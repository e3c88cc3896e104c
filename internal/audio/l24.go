package audio

import (
	"encoding/binary"
	"slices"
)

// l24Overrun is how many bytes a store may reach past the last sample.
const l24Overrun = 4

// appendL24 has a path of its own, as a source does it for every speaker.
func appendL24(data []byte, samples []float32) []byte {
	end := len(data) + 3*len(samples)
	data = slices.Grow(data, 3*len(samples)+l24Overrun)
	room := data[len(data) : end+l24Overrun]
	for i := packL24Fast(room, samples); i < len(samples); i++ {
		binary.BigEndian.PutUint32(room[3*i:], uint32(Quantise(samples[i], 1<<23))<<8)
	}
	return data[:end]
}
