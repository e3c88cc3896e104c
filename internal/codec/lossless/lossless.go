// Package lossless packs 24-bit frames by linear prediction and Rice codes, in the format that
// docs/playout.md specifies. Unlike a FLAC frame, a payload can be filled to a given size, so that
// compression saves packets as well as bytes. Each payload stands alone.
package lossless

import "math/bits"

const (
	depth     = 24
	fullScale = 1 << (depth - 1)
	order     = 12
	linkScale = 6 // bits after the point
	// A payload starts with its count of frames, its idle low bits and the scale of its weights; then
	// the weights; then each channel's link and first Rice parameter.
	weightsAt  = 4
	channelsAt = weightsAt + 2*order
	mostFrames = 1<<16 - 1
)

// predictor gives each sample from the frames before it, and from how the channel before it erred.
type predictor struct {
	weights [order]int32 // the oldest sample's first
	scale   uint         // bits after the point
	links   []int8
}

func (p *predictor) fromPast(past []int32) int32 {
	w, s := &p.weights, (*[order]int32)(past)
	term := func(i int) int64 { return int64(w[i]) * int64(s[i]) }
	return int32((term(0) + term(1) + term(2) + term(3) + term(4) + term(5) +
		term(6) + term(7) + term(8) + term(9) + term(10) + term(11)) >> (p.scale & 63))
}

func (p *predictor) fromNeighbour(channel int, miss int32) int32 {
	return int32(int64(p.links[channel]) * int64(miss) >> linkScale)
}

// rice follows the size of one channel's codes: it is 16 times their recent mean.
type rice uint64

func startRice(parameter uint) rice { return 24 << parameter }

func (r rice) parameter() uint { return uint(min(bits.Len64(uint64(r)>>5), 31)) }

func (r *rice) follow(code uint32) { *r += rice(code) - *r>>4 }

// A code whose quotient would be this large is written whole, after so many zeros.
const escape = 16

func fold(n int32) uint32   { return uint32(n<<1 ^ n>>31) }
func unfold(u uint32) int32 { return int32(u>>1) ^ -int32(u&1) }
