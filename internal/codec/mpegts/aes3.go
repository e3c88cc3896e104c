package mpegts

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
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

// aes3 converts between samples and SMPTE 302M. An odd last channel is paired with silence.
type aes3 struct {
	channels int
	pcm      []byte // little-endian, so that reversing each byte gives the order on the wire
}

func (a *aes3) pairs() int     { return (a.channels + 1) / 2 }
func (a *aes3) frameSize() int { return a.pairs() * pairSize }

func (a *aes3) header(size int) uint32 {
	return uint32(size)<<16 | uint32(a.pairs()-1)<<14 | depth24<<4
}

// append appends the 302M header and the encoded samples, whose first frame has the number first.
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
			data = append(binary.BigEndian.AppendUint32(data, uint32(word>>24)), byte(word>>16), byte(word>>8),
				byte(word))
		}
		first++
	}
	return data
}

// reversed returns a 24-bit little-endian sample with its bits in the opposite order.
func reversed(sample []byte) uint64 {
	return uint64(bits.Reverse32(uint32(sample[0])|uint32(sample[1])<<8|uint32(sample[2])<<16) >> 8)
}

// decode appends the samples in data, or none if it is not 24-bit audio with these channels.
func (a *aes3) decode(samples []float32, data []byte) []float32 {
	if pairs, depth := readAES3Header(data); pairs != a.pairs() || depth != 24 {
		return samples
	}
	return appendAES3(samples, data[aes3HeaderSize:], a.channels, 24)
}

// Decode302M appends the samples in a PES packet's data, and returns their number of channels. That is zero if
// the data is not SMPTE 302M.
func Decode302M(samples []float32, data []byte) (_ []float32, channels int) {
	pairs, depth := readAES3Header(data)
	if pairs == 0 {
		return samples, 0
	}
	return appendAES3(samples, data[aes3HeaderSize:], 2*pairs, depth), 2 * pairs
}

// readAES3Header returns the number of channel pairs and the bits per sample, or zeros if the header does not
// match the data.
func readAES3Header(data []byte) (pairs, depth int) {
	if len(data) <= aes3HeaderSize {
		return 0, 0
	}
	header := binary.BigEndian.Uint32(data)
	size := len(data) - aes3HeaderSize
	pairs = int(header>>14&3) + 1
	depth = 16 + 4*int(header>>4&3)
	if depth > 24 || int(header>>16) != size || size%(pairs*pairSizeAt(depth)) != 0 {
		return 0, 0
	}
	return pairs, depth
}

// pairSizeAt is the size in bytes of two samples of depth bits, each with its four flags.
func pairSizeAt(depth int) int { return 2 * (depth + 4) / 8 }

func appendAES3(samples []float32, data []byte, channels, depth int) []float32 {
	size := pairSizeAt(depth)
	for frame := range slices.Chunk(data, (channels+1)/2*size) {
		for channel := range channels {
			// A pair's last four bytes end with the second sample and its four flags.
			pair := frame[channel/2*size:]
			word := bits.Reverse32(binary.BigEndian.Uint32(pair)) << (32 - depth)
			if channel%2 == 1 {
				word = bits.Reverse32(binary.BigEndian.Uint32(pair[size-4:])>>4<<(32-depth)) << (32 - depth)
			}
			samples = append(samples, float32(int32(word))/(1<<31))
		}
	}
	return samples
}
