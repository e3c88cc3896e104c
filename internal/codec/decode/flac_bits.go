package decode

import (
	"encoding/binary"
	"math/bits"
)

const (
	// maxFLACBlockBytes is twice what the largest block takes uncompressed.
	maxFLACBlockBytes = 4 << 20
	// wordBits is how many bits a read of eight bytes holds at the least, as it may start within a byte.
	wordBits = 57
)

// flacBitReader reads the bit fields of one block, most significant bit first, in place in the input's buffer. A
// block does not state its size, so the reader asks for more bytes only when it needs them: a live input is never
// waited for beyond the block's end. Where the bytes run out, it sets failed and returns zeros.
type flacBitReader struct {
	src    *inputBuffer // which stays at the start of the block
	data   []byte       // what has arrived from there on
	at     uint         // in bits
	failed bool
}

// need waits for the next count bits, and reports whether they came.
func (r *flacBitReader) need(count uint) bool {
	size := int(r.at+count+7) / 8
	if size > len(r.data) && !r.failed {
		r.src.peek(size)
		r.data = r.src.peek(min(r.src.buffered(), maxFLACBlockBytes))
		r.failed = size > len(r.data)
	}
	return !r.failed
}

// word returns the next bits at the top of a word, with zeros for those that have not arrived.
func (r *flacBitReader) word() uint64 {
	var bytes [8]byte
	copy(bytes[:], r.data[r.at/8:])
	return binary.BigEndian.Uint64(bytes[:]) << (r.at % 8)
}

// signed reads a two's complement number of up to wordBits bits.
func (r *flacBitReader) signed(count uint) int64 {
	if count == 0 || !r.need(count) {
		return 0
	}
	value := int64(r.word()) >> (64 - count)
	r.at += count
	return value
}

// unsigned reads a number of up to 31 bits.
func (r *flacBitReader) unsigned(count uint) uint { return uint(r.signed(count) & (1<<count - 1)) }

// fill reads a signed number into each element of values.
func (r *flacBitReader) fill(values []int64, count uint) {
	for i := range values {
		values[i] = r.signed(count)
	}
}

// unary counts the zeros before a one.
func (r *flacBitReader) unary() uint {
	start := r.at
	for r.need(1) {
		if word := r.word(); word != 0 {
			r.at += uint(bits.LeadingZeros64(word)) + 1
			return r.at - start - 1
		}
		r.at = min(r.at+wordBits, 8*uint(len(r.data)))
	}
	return 0
}

// rice reads a Rice-coded number into each element of values (RFC 9639, 9.2.7.2).
func (r *flacBitReader) rice(values []int64, parameter uint) {
	for len(values) > 0 && !r.failed {
		values = values[r.riceByWords(values, parameter):]
		if len(values) > 0 {
			values[0] = unfold(uint64(r.unary())<<parameter | uint64(r.unsigned(parameter)))
			values = values[1:]
		}
	}
}

// riceByWords is the quick way of rice, which takes most of the decoder's time. It stops at a code that is longer
// than a word, or near the end of the bytes that have arrived, and returns how many values it has read.
func (r *flacBitReader) riceByWords(values []int64, parameter uint) int {
	data, at := r.data, r.at
	var word uint64
	var held uint // how many bits of word are valid
	// Masking a shift's count spares the compiler a test for counts over 63.
	parameter &= 31
	for i := range values {
		if held < wordBits/2 {
			if int(at/8)+8 > len(data) {
				r.at = at
				return i
			}
			word = binary.BigEndian.Uint64(data[at/8:]) << (at % 8)
			held = wordBits
		}
		zeros := uint(bits.LeadingZeros64(word | 1))
		size := zeros + 1 + parameter
		if size > held {
			r.at = at
			return i
		}
		// The code's top bits are the one that ends the zeros, which is taken off again, and the remainder.
		values[i] = unfold(word>>(-size&63) + (uint64(zeros)-1)<<parameter)
		word <<= size & 63
		held -= size
		at += size
	}
	r.at = at
	return len(values)
}

// unfold undoes the zigzag code, in which 0, 1, 2, 3… stand for 0, -1, 1, -2….
func unfold(folded uint64) int64 { return int64(folded>>1) ^ -int64(folded&1) }
