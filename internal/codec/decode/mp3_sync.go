package decode

import "io"

const (
	// maxFreeSize is the size of the largest free-format packet that libmpg123 takes. It is above 640 kbit/s at 32 kHz.
	maxFreeSize = 3456
	// minFreeRun is longer than minHeaderRun, because quiet PCM is full of bytes that look like free-format headers.
	minFreeRun = 16
)

// headerRun counts the consecutive packets of one stream from offset, up to minHeaderRun, and returns the first one's
// header. toEnd reports that a shorter run was ended by the end of the input or by an ID3v1 tag.
func headerRun(src *inputBuffer, offset int) (first mp3Header, run int, toEnd bool) {
	first, ok := parseMP3Header(src.peekAt(offset, mp3HeaderSize))
	if ok && first.freeFormat() {
		first.freeSize, ok = measureFreeSize(src, offset, first)
	}
	if !ok {
		return first, 0, false
	}
	run, toEnd = countPackets(src, offset, first, minHeaderRun)
	return first, run, toEnd
}

// countPackets counts the consecutive packets of first's stream from offset, up to limit. See headerRun for toEnd.
func countPackets(src *inputBuffer, offset int, first mp3Header, limit int) (run int, toEnd bool) {
	for ; run < limit; run++ {
		data := src.peekAt(offset, mp3HeaderSize)
		h, ok := first.following(data)
		if !ok {
			return run, len(data) < mp3HeaderSize || string(data[:3]) == "TAG"
		}
		offset += h.size()
	}
	return run, false
}

// measureFreeSize finds the unpadded size of the free-format packet at offset, from where the next header is. The
// packets after it must bear that size out.
func measureFreeSize(src *inputBuffer, offset int, h mp3Header) (size int, found bool) {
	for size = 1; size <= maxFreeSize; size++ {
		data := src.peekAt(offset+size, mp3HeaderSize)
		if len(data) < mp3HeaderSize {
			break
		}
		if next, ok := h.following(data); ok && next.mono() == h.mono() {
			h.freeSize = size - h.padding()
			if h.freeSize < h.atBitRate(lowestBitRateIndex).size() {
				break
			}
			run, toEnd := countPackets(src, offset, h, minFreeRun)
			return h.freeSize, run == minFreeRun || toEnd
		}
	}
	return 0, false
}

// syncMP3 skips tags and junk, and returns the next header. It takes a single header on trust only where it follows
// directly on a packet of the same stream, which had the header last. lostSync reports that there was junk.
func syncMP3(src *inputBuffer, last mp3Header) (h mp3Header, lostSync bool, err error) {
	for {
		data := src.peek(mp3HeaderSize)
		if len(data) < mp3HeaderSize {
			if !lostSync && len(data) > 0 && data[0] == 0xFF {
				return h, lostSync, src.readErrorOr(errTruncated)
			}
			return h, lostSync, src.readErrorOr(io.EOF)
		}
		if h, ok := last.following(data); ok && !lostSync && !changesFreeSize(src, h) {
			return h, lostSync, nil
		}
		h, run, toEnd := headerRun(src, 0)
		if run == minHeaderRun || (toEnd && run > 1 && (h.sameStream(last) || !lostSync)) {
			return h, lostSync, nil
		}
		if !lostSync {
			found, err := skipTag(src)
			if err != nil {
				return h, lostSync, src.readErrorOr(io.EOF) // a truncated tag loses no audio
			}
			if found {
				continue
			}
		}
		lostSync = true
		src.advance(1)
	}
}

// changesFreeSize reports whether the free-format packet that comes next starts a run of another size than h has.
func changesFreeSize(src *inputBuffer, h mp3Header) bool {
	if !h.freeFormat() {
		return false
	}
	if _, continues := h.following(src.peekAt(h.size(), mp3HeaderSize)); continues {
		return false
	}
	_, run, _ := headerRun(src, 0)
	return run == minHeaderRun
}
