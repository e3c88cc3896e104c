package lossless

import "encoding/binary"

// bitWriter appends bits, the most significant first.
type bitWriter struct {
	bytes []byte
	word  uint64
	count uint // of bits in word, under 32 between calls
}

// write appends the low count bits of value, up to 32. Its higher bits must be zero.
func (w *bitWriter) write(value uint32, count uint) {
	w.word = w.word<<(count&63) | uint64(value)
	w.count += count
	if w.count >= 32 {
		w.count -= 32
		w.bytes = binary.BigEndian.AppendUint32(w.bytes, uint32(w.word>>(w.count&63)))
	}
}

// length returns the number of bits written.
func (w *bitWriter) length() int { return 8*len(w.bytes) + int(w.count) }

// writeSigned appends a value in two's complement.
func (w *bitWriter) writeSigned(value int32, count uint) { w.write(uint32(value)&(1<<count-1), count) }

func (w *bitWriter) writeFlag(set bool) {
	if set {
		w.write(1, 1)
	} else {
		w.write(0, 1)
	}
}

// finish pads the last byte with zeros, and returns all the bytes.
func (w *bitWriter) finish() []byte {
	end := len(w.bytes) + int(w.count+7)/8
	return binary.BigEndian.AppendUint32(w.bytes, uint32(w.word<<(32-w.count)))[:end]
}

// bitReader reads bits, the most significant first. Past the end it reads zeros, so that its user need check
// remaining only once.
type bitReader struct {
	bytes []byte // the data, and then a word of zeros
	at    uint   // in bits
}

// reset starts to read a copy of data.
func (r *bitReader) reset(data []byte) {
	r.bytes = binary.BigEndian.AppendUint64(append(r.bytes[:0], data...), 0)
	r.at = 0
}

// remaining returns the number of bits that are left. It is negative once more have been read than there are.
func (r *bitReader) remaining() int { return 8*(len(r.bytes)-8) - int(r.at) }

// peek returns at least the next 57 bits, in the top of the word.
func (r *bitReader) peek() uint64 {
	return binary.BigEndian.Uint64(r.bytes[min(r.at/8, uint(len(r.bytes)-8)):]) << (r.at % 8)
}

// read returns the next count bits, from 1 to 32.
func (r *bitReader) read(count uint) uint32 {
	word := r.peek()
	r.at += count
	return uint32(word >> (64 - count))
}

// readSigned is like read, for a value in two's complement.
func (r *bitReader) readSigned(count uint) int32 {
	return int32(r.read(count)<<(32-count)) >> (32 - count)
}

func (r *bitReader) readFlag() bool { return r.read(1) == 1 }
