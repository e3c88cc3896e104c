package decode

const (
	// maxLeadingJunk is how far into a file the first packet is looked for.
	maxLeadingJunk = 256 << 10
	// minHeaderRun is how many consecutive valid headers show that a stream is not a chance match.
	minHeaderRun = 4
)

// findPackets returns the number of bytes before the first packet of MPEG audio or ADTS. Neither format has a
// signature, and a radio stream can start anywhere. Both are sought in one pass: a search for the wrong one
// would wait for maxLeadingJunk bytes of a live stream.
func findPackets(src *inputBuffer) (junk int, found bool) {
	for ; junk < maxLeadingJunk && len(src.peekAt(junk, mp3HeaderSize)) == mp3HeaderSize; junk++ {
		h, run, toEnd := headerRun(src, junk)
		// The byte order mark of UTF-16 is also the start of a layer I header, so that layer needs a whole run.
		shortFile := toEnd && (junk == 0 || run == minHeaderRun-1) && h.layer() != 1 && !h.freeFormat()
		if run == minHeaderRun || shortFile || startsADTS(src, junk) {
			return junk, true
		}
	}
	return 0, false
}

func sniffPackets(src *inputBuffer) bool {
	_, found := findPackets(src)
	return found
}

func openPackets(src *inputBuffer) (decoder, error) {
	junk, _ := findPackets(src) // sniffPackets has found them
	src.advance(junk)
	src.mark()
	if startsADTS(src, 0) {
		return nil, ffmpegFormat{name: "AAC", demuxer: "aac", seekMethod: seekByScanning}
	}
	return openMP3(src)
}

// ADTSPacketSize returns the size in bytes of the ADTS packet that h starts with, or zero if it starts with
// none. h must hold at least six bytes.
func ADTSPacketSize(h []byte) int {
	const rates = 13
	if h[0] != 0xFF || h[1]&0xF6 != 0xF0 || h[2]>>2&15 >= rates {
		return 0
	}
	return int(h[3]&3)<<11 | int(h[4])<<3 | int(h[5]>>5)
}

// startsADTS reports whether packets of AAC follow each other from offset (ISO/IEC 13818-7, 6.2).
func startsADTS(src *inputBuffer, offset int) bool {
	const headerSize = 7
	var profileAndRate byte
	for run := range minHeaderRun {
		h := src.peekAt(offset, headerSize)
		if len(h) < headerSize {
			return run > 1 && len(h) == 0
		}
		size := ADTSPacketSize(h)
		if size <= headerSize || (run > 0 && h[2]>>2 != profileAndRate) {
			return false
		}
		profileAndRate = h[2] >> 2
		offset += size
	}
	return true
}
