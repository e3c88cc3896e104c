package vorbis

import (
	"encoding/binary"
	"math/bits"
)

// bitReader reads bits, the least significant first (2.1). Past the end it reads zeros, so that its user need check
// overrun only now and then.
type bitReader struct {
	bytes []byte // the packet, and then a word of zeros
	at    uint   // in bits
	end   uint
}

// reset starts to read a copy of packet.
func (r *bitReader) reset(packet []byte) {
	r.bytes = binary.LittleEndian.AppendUint64(append(r.bytes[:0], packet...), 0)
	r.at = 0
	r.end = 8 * uint(len(packet))
}

// overrun reports whether more bits have been read than there are.
func (r *bitReader) overrun() bool { return r.at > r.end }

// require abandons the packet unless valid is true: from then on it counts as overrun. It returns whether all is well
// so far.
func (r *bitReader) require(valid bool) bool {
	if !valid {
		r.at = r.end + 1
	}
	return !r.overrun()
}

// peek returns the next 32 bits.
func (r *bitReader) peek() uint32 {
	return uint32(binary.LittleEndian.Uint64(r.bytes[min(r.at, r.end)/8:]) >> (r.at % 8))
}

// unsigned reads a number of up to 32 bits.
func (r *bitReader) unsigned(count int) uint32 {
	word := r.peek()
	r.at += uint(count)
	return word & (1<<count - 1)
}

// read reads a number of up to 31 bits.
func (r *bitReader) read(count int) int { return int(r.unsigned(count)) }

// upTo reads a number of as many bits as highest has. It may still be higher.
func (r *bitReader) upTo(highest int) int { return r.read(bits.Len(uint(highest))) }

func (r *bitReader) flag() bool { return r.read(1) == 1 }
