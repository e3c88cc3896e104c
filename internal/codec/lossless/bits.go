package lossless

import "encoding/binary"

// bitWriter appends bits, the most significant first.
type bitWriter struct {
	bytes []byte
	word  uint64
	count uint // of bits in word, under 32 between calls
}

// write takes up to 32 bits.
func (w *bitWriter) write(value uint32, count uint) {
	w.word, w.count = w.word<<(count&63)|uint64(value), w.count+count
	if w.count >= 32 {
		w.count -= 32
		w.bytes = binary.BigEndian.AppendUint32(w.bytes, uint32(w.word>>(w.count&63)))
	}
}

func (w *bitWriter) finish() []byte {
	end := len(w.bytes) + int(w.count+7)/8
	return binary.BigEndian.AppendUint32(w.bytes, uint32(w.word<<(32-w.count)))[:end]
}

// bitReader reads bytes that have at least 8 to spare after the last place that is read.
type bitReader struct {
	bytes []byte
	at    uint // in bits
}

// peek gives at least the next 57 bits, at the top.
func (r *bitReader) peek() uint64 { return binary.BigEndian.Uint64(r.bytes[r.at/8:]) << (r.at % 8) }
