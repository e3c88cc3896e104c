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
