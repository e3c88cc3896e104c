package decode

const (
	// maxLeadingJunk is how far into a file the first packet is looked for.
	maxLeadingJunk = 256 << 10
	// convincingRun is how many headers in a row are not taken for chance.
	convincingRun = 4
)

// findPackets counts the bytes before the first packet of MPEG audio or ADTS. Neither has a
// signature, and radio starts anywhere. One search serves both, so that neither waits for the other.
func findPackets(src *source) (junk int, found bool) {
	for ; junk < maxLeadingJunk && len(src.peekAt(junk, mp3HeaderSize)) == mp3HeaderSize; junk++ {
		run, toEnd := headerRun(src, junk)
		if run == convincingRun || (toEnd && (junk == 0 || run == convincingRun-1)) || startsADTS(src, junk) {
			return junk, true
		}
	}
	return 0, false
}

func sniffPackets(src *source) bool {
	_, found := findPackets(src)
	return found
}

func openPackets(src *source) (decoder, error) {
	junk, _ := findPackets(src)
	src.advance(junk)
	src.mark()
	if startsADTS(src, 0) {
		return nil, foreignFormat{name: "AAC", demuxer: "aac", access: byScanning}
	}
	return openMP3(src)
}

// ADTSPacketSize is that of the packet of AAC that six bytes or more start, or zero.
func ADTSPacketSize(h []byte) int {
	const rates = 13
	if h[0] != 0xFF || h[1]&0xF6 != 0xF0 || h[2]>>2&15 >= rates {
		return 0
	}
	return int(h[3]&3)<<11 | int(h[4])<<3 | int(h[5]>>5)
}

// startsADTS reports whether packets of AAC follow each other from offset (ISO/IEC 13818-7, 6.2).
func startsADTS(src *source, offset int) bool {
	const headerSize = 7
	var profileAndRate byte
	for run := range convincingRun {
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
