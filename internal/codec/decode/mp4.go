package decode

import "encoding/binary"

func isMP4(src *source) bool {
	// Pictures come in the same boxes.
	return at(4, "ftyp", "moov", "mdat", "wide")(src) && !at(8, "heic", "heix", "mif1", "avif")(src)
}

// isStreamableMP4 reports whether the index comes before the audio.
func isStreamableMP4(src *source) bool {
	const boxHeaderSize, searchSize = 8, 64 << 10
	if !isMP4(src) {
		return false
	}
	for offset := 0; offset < searchSize; {
		header := src.peekAt(offset, boxHeaderSize)
		if len(header) < boxHeaderSize {
			return false
		}
		kind, size := string(header[4:]), binary.BigEndian.Uint32(header)
		if kind == "moov" || kind == "mdat" || size < boxHeaderSize {
			return kind == "moov"
		}
		offset += int(min(size, searchSize))
	}
	return false
}
