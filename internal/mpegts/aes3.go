package mpegts

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/clock"
)

// SMPTE 302M holds channels in pairs. Each sample is 24 bits, the least significant first, and then
// AES3's bits V, U, C and F. F marks the first sample of a block.
const (
	aes3HeaderSize = 4
	pairSize       = 7
	blockFrames    = 192
	blockStart     = 1 << 28 // within a pair's 56 bits
	depth24        = 2
)

// aes3 converts between samples and SMPTE 302M. An odd channel is paired with silence.
type aes3 struct {
	channels int
	pcm      []byte // little-endian, so that reversing each byte gives the order on the wire
}

func (a *aes3) pairs() int     { return (a.channels + 1) / 2 }
func (a *aes3) frameSize() int { return a.pairs() * pairSize }

func (a *aes3) header(size int) uint32 {
	return uint32(size)<<16 | uint32(a.pairs()-1)<<14 | depth24<<4
}

func (a *aes3) append(data []byte, first clock.Frame, samples []float32) []byte {
	data = binary.BigEndian.AppendUint32(data, a.header(len(samples)/a.channels*a.frameSize()))
	a.pcm = audio.S24LE.Append(a.pcm[:0], samples)
	for frame := range slices.Chunk(a.pcm, 3*a.channels) {
		for pair := range slices.Chunk(frame, 6) {
			word := reversed(pair) << 32
			if len(pair) == 6 {
				word |= reversed(pair[3:]) << 4
			}
			if first%blockFrames == 0 {
				word |= blockStart
			}
			data = append(binary.BigEndian.AppendUint32(data, uint32(word>>24)), byte(word>>16), byte(word>>8), byte(word))
		}
		first++
	}
	return data
}

func reversed(sample []byte) uint64 {
	return uint64(bits.Reverse32(uint32(sample[0])|uint32(sample[1])<<8|uint32(sample[2])<<16) >> 8)
}

// decode appends the samples in data, or none if it is not 24-bit audio with these channels.
func (a *aes3) decode(samples []float32, data []byte) []float32 {
	const channelID = 0xff << 6
	size := len(data) - aes3HeaderSize
	if size <= 0 || size%a.frameSize() != 0 || binary.BigEndian.Uint32(data)&^channelID != a.header(size) {
		return samples
	}
	for frame := range slices.Chunk(data[aes3HeaderSize:], a.frameSize()) {
		for channel := range a.channels {
			word := binary.BigEndian.Uint32(frame[channel/2*pairSize+channel%2*3:]) << (channel % 2 * 4)
			samples = append(samples, float32(int32(bits.Reverse32(word)<<8))/(1<<31))
		}
	}
	return samples
}
