package decode

import (
	"encoding/binary"
	"slices"
)

const (
	chunkHeaderSize = 8
	// placeholderSlack is how far from 2 or 4 GiB a placeholder size may lie. Programs that stream WAV or AIFF
	// write such a size because they do not know the real one. SoX's for AIFF is the farthest, at 16 MiB.
	placeholderSlack = 17 << 20
)

// nextChunk reads the header of a chunk of WAV or AIFF, which differ only in byte order.
func nextChunk(src *inputBuffer, order binary.ByteOrder) (id string, size int64, err error) {
	header, err := src.next(chunkHeaderSize)
	if err != nil {
		return "", 0, err
	}
	return string(header[:4]), int64(order.Uint32(header[4:])), nil
}

// skipChunk skips a chunk's body and the pad byte that follows an odd size. Some writers omit that byte, so it
// is not skipped if one of the expected chunk IDs follows at once.
func skipChunk(src *inputBuffer, size int64, expected ...string) error {
	if err := src.skip(size); err != nil {
		return err
	}
	if size%2 == 1 && !slices.Contains(expected, string(src.peek(4))) {
		src.advance(len(src.peek(1)))
	}
	return nil
}

// sizeOrUnknown returns the stated size of the chunk whose body starts at src, or unknownSize if that is a
// placeholder. A size that looks like a placeholder is believed if the file does end about there.
func sizeOrUnknown(src *inputBuffer, size int64) int64 {
	after := src.size - src.offset - size
	matchesFile := size > 0 && after >= 0 && after < placeholderSlack
	if !isPlaceholder(size) || matchesFile {
		return size
	}
	return unknownSize
}

func isPlaceholder(size int64) bool {
	return size == 0 || size > 1<<32-placeholderSlack || max(size-1<<31, 1<<31-size) < placeholderSlack
}
