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

// finish pads the last byte with zeros, and returns all the bytes.
func (w *bitWriter) finish() []byte {
	end := len(w.bytes) + int(w.count+7)/8
	return binary.BigEndian.AppendUint32(w.bytes, uint32(w.word<<(32-w.count)))[:end]
}

// bitReader reads bits, the most significant first. bytes must extend 8 bytes past the last position that is
// peeked.
type bitReader struct {
	bytes []byte
	at    uint // in bits
}

// peek returns at least the next 57 bits, in the top of the word.
func (r *bitReader) peek() uint64 { return binary.BigEndian.Uint64(r.bytes[r.at/8:]) << (r.at % 8) }
