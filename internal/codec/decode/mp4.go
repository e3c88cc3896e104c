package decode

import "encoding/binary"

func isMP4(src *inputBuffer) bool {
	// HEIF and AVIF images use the same boxes, and are told apart by their brand.
	return hasAnyAt(4, "ftyp", "moov", "mdat", "wide")(src) && !hasAnyAt(8, "heic", "heix", "mif1", "avif")(src)
}

// isStreamableMP4 reports whether the index (moov) comes before the audio (mdat), so that a pipe will do.
func isStreamableMP4(src *inputBuffer) bool {
	const boxHeaderSize, searchSize = 8, 64 << 10
	if !isMP4(src) {
		return false
	}
	for offset := 0; offset < searchSize; {
		header := src.peekAt(offset, boxHeaderSize)
		if len(header) < boxHeaderSize {
			return false
		}
		kind := string(header[4:])
		size := binary.BigEndian.Uint32(header)
		if kind == "moov" || kind == "mdat" || size < boxHeaderSize {
			return kind == "moov"
		}
		offset += int(min(size, searchSize))
	}
	return false
}
