package decode

import (
	"encoding/binary"
	"slices"
)

const (
	chunkHeaderSize = 8
	// placeholderSlack is how far from 2 or 4 GiB the sizes lie that streaming programs make up.
	// The farthest is SoX's for AIFF, at 16 MiB.
	placeholderSlack = 17 << 20
)

// nextChunk reads the header of a chunk of WAV or AIFF, which differ only in byte order.
func nextChunk(src *source, order binary.ByteOrder) (id string, size int64, err error) {
	header, err := src.take(chunkHeaderSize)
	if err != nil {
		return "", 0, err
	}
	return string(header[:4]), int64(order.Uint32(header[4:])), nil
}

// skipChunk passes a chunk's body. An odd one should be padded, but some writers forget, which
// shows when an expected chunk follows at once.
func skipChunk(src *source, size int64, expected ...string) error {
	if err := src.skip(size); err != nil {
		return err
	}
	if size%2 == 1 && !slices.Contains(expected, string(src.peek(4))) {
		src.advance(len(src.peek(1)))
	}
	return nil
}

// sizeOrEndless tells the true size of the chunk that starts here from one that was written before
// the size was known.
func sizeOrEndless(src *source, size int64) int64 {
	after := src.size - src.offset - size
	if !isPlaceholder(size) || (size > 0 && after >= 0 && after < placeholderSlack) {
		return size
	}
	return endless
}

func isPlaceholder(size int64) bool {
	return size == 0 || size > 1<<32-placeholderSlack || max(size-1<<31, 1<<31-size) < placeholderSlack
}
