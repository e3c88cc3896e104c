// Package lossless compresses 24-bit PCM with linear prediction and adaptive Rice codes, in the format that
// docs/reference/playout.md specifies. Unlike a FLAC frame, a payload can be filled to a given size, so compression
// saves packets as well as bytes. Each payload decodes without any other.
package lossless

import "math/bits"

const (
	depth         = 24
	fullScale     = 1 << (depth - 1)
	order         = 12
	couplingScale = 6 // fractional bits
	// A payload's header has the frame count (2 bytes), the number of wasted bits (1), the scale of the
	// weights (1), the weights (2 each), and then each channel's coupling and first Rice parameter (1 each).
	weightsAt  = 4
	channelsAt = weightsAt + 2*order
	maxFrames  = 1<<16 - 1
)

// predictor predicts a sample from the channel's last order samples. It then predicts the residual of that
// from the previous channel's residual in the same frame.
type predictor struct {
	weights   [order]int32 // the oldest sample's first
	scale     uint         // fractional bits
	couplings []int8       // for each channel, the weight of the previous channel's residual
}

func (p *predictor) predictFromPast(past []int32) int32 {
	w := &p.weights
	s := (*[order]int32)(past)
	term := func(i int) int64 { return int64(w[i]) * int64(s[i]) }
	return int32((term(0) + term(1) + term(2) + term(3) + term(4) + term(5) +
		term(6) + term(7) + term(8) + term(9) + term(10) + term(11)) >> (p.scale & 63))
}

func (p *predictor) predictFromNeighbour(channel int, residual int32) int32 {
	return int32(int64(p.couplings[channel]) * int64(residual) >> couplingScale)
}

// riceState adapts one channel's Rice parameter. Its value is 16 times the running mean of the channel's
// codes.
type riceState uint64

func newRiceState(parameter uint) riceState { return 24 << parameter }

func (r riceState) parameter() uint { return uint(min(bits.Len64(uint64(r)>>5), 31)) }

func (r *riceState) update(code uint32) { *r += riceState(code) - *r>>4 }

// escape is the quotient at which Rice coding stops: such a code is written as escape zeros and then all its
// 32 bits.
const escape = 16

// zigzag maps 0, -1, 1, -2... to 0, 1, 2, 3..., and unzigzag maps them back.
func zigzag(n int32) uint32   { return uint32(n<<1 ^ n>>31) }
func unzigzag(u uint32) int32 { return int32(u>>1) ^ -int32(u&1) }
