package lossless

import "math/bits"

const (
	maxRiceParameter = 31
	// escape is the quotient at which Rice coding stops: such a code is written as escape zeros and then all its
	// 32 bits.
	escape      = 16
	maxCodeBits = escape + 32
)

// riceState adapts one channel's Rice parameter. Its value is 16 times the running mean of the channel's
// codes.
type riceState uint64

func newRiceState(parameter uint) riceState { return 24 << parameter }

func riceStateOfMean(mean float64) riceState { return riceState(16 * mean) }

func (r riceState) parameter() uint { return uint(min(bits.Len64(uint64(r)>>5), maxRiceParameter)) }

func (r *riceState) update(code uint32) { *r += riceState(code) - *r>>4 }

// writeRice appends a Rice code with parameter k.
func (w *bitWriter) writeRice(code uint32, k uint) {
	k &= maxRiceParameter
	quotient := uint(code >> k)
	remainder := code&(1<<k-1) | 1<<k // after the one that ends the quotient
	switch {
	case quotient >= escape:
		w.write(0, escape)
		w.write(code, 32)
	case quotient+1+k > 32:
		w.write(0, quotient)
		w.write(remainder, 1+k)
	default:
		w.write(remainder, quotient+1+k)
	}
}

// readRice reads a Rice code with parameter k.
func (r *bitReader) readRice(k uint) uint32 {
	k &= maxRiceParameter
	word := r.peek()
	quotient := uint(bits.LeadingZeros64(word))
	if quotient >= escape {
		r.at += maxCodeBits
		return uint32(word >> (32 - escape))
	}
	r.at += quotient + 1 + k
	return uint32(quotient)<<k | uint32(word>>((63-quotient-k)&63))&(1<<k-1)
}

// zigzag maps 0, -1, 1, -2... to 0, 1, 2, 3..., and unzigzag maps them back.
func zigzag(n int32) uint32   { return uint32(n<<1 ^ n>>31) }
func unzigzag(u uint32) int32 { return int32(u>>1) ^ -int32(u&1) }
