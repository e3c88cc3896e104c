package decode

import "io"

// bitReader reads bit fields, most significant bit first. After a read error it sets failed and returns zeros.
type bitReader struct {
	reader io.Reader
	next   [1]byte
	held   int64
	count  int // of the bits in held that are still unread
	failed bool
}

// unsigned reads up to 48 bits.
func (r *bitReader) unsigned(bits int) int64 {
	for ; r.count < bits; r.count += 8 {
		if _, err := io.ReadFull(r.reader, r.next[:]); err != nil {
			r.failed = true
			return 0
		}
		r.held = r.held<<8 | int64(r.next[0])
	}
	r.count -= bits
	return r.held >> r.count & (1<<bits - 1)
}

// signed reads a two's complement number.
func (r *bitReader) signed(bits int) int64 {
	return r.unsigned(bits) << (64 - bits) >> (64 - bits)
}

// fill reads a signed number into each element of values.
func (r *bitReader) fill(values []int64, bits int) {
	for i := range values {
		values[i] = r.signed(bits)
	}
}

// unary counts the zeros before a one.
func (r *bitReader) unary() (zeros int64) {
	for r.unsigned(1) == 0 && !r.failed {
		zeros++
	}
	return zeros
}
