package lossless

import (
	"math/bits"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
)

// block holds a run of frames as integers.
type block struct {
	planes     [][]int32 // one slice of samples for each channel
	wastedBits uint      // low bits that are zero in every sample, and have been shifted out
	floats     []float32 // scratch space
}

func newBlock(channels int) block { return block{planes: make([][]int32, channels)} }

func (b *block) frames() int { return len(b.planes[0]) }

func (b *block) resize(frames int) {
	for c, plane := range b.planes {
		b.planes[c] = resized(plane, frames)
	}
}

// deinterleave fills the block from samples, which it quantises to 24 bits, or with dither to 16.
func (b *block) deinterleave(samples []float32, dither bool) {
	channels := len(b.planes)
	b.resize(len(samples) / channels)
	b.floats = resized(b.floats, b.frames())
	var used int32
	for c, plane := range b.planes {
		floats := b.floats[:len(plane)]
		for i := range floats {
			floats[i] = samples[i*channels+c]
		}
		if dither {
			mix.Dither16(floats) // one channel at a time, so that a silent one stays silent
			used |= quantise(plane, floats, 16)
		} else {
			used |= quantise(plane, floats, depth)
		}
	}
	b.wastedBits = uint(min(bits.TrailingZeros32(uint32(used)), depth-1))
	if b.wastedBits > 0 {
		for _, plane := range b.planes {
			for i := range plane {
				plane[i] >>= b.wastedBits
			}
		}
	}
}

// quantise fills plane with 24-bit samples of which only the top width bits are used. It returns their bitwise OR.
func quantise(plane []int32, samples []float32, width uint) (used int32) {
	scale := float64(int(1) << (width - 1))
	step := int32(1) << (depth - width)
	for i, s := range samples {
		plane[i] = audio.Quantise(s, scale) * step
		used |= plane[i]
	}
	return used
}

// interleave returns the block's samples, which stay valid until the next call.
func (b *block) interleave() []float32 {
	channels := len(b.planes)
	samples := resized(b.floats, b.frames()*channels)
	shift := (b.wastedBits + 32 - depth) & 31
	for c, plane := range b.planes {
		for i, sample := range plane {
			samples[i*channels+c] = float32(sample<<shift) / (1 << 31)
		}
	}
	b.floats = samples
	return samples
}
