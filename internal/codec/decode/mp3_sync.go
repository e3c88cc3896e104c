package decode

import (
	"errors"
	"io"
)

var errMP3Changes = errors.New("the MP3 changes its sample rate part-way")

// headerRun counts the packets that follow each other from offset, and says if the input ends with them.
func headerRun(src *source, offset int) (run int, toEnd bool) {
	first, ok := parseMP3Header(src.peekAt(offset, mp3HeaderSize))
	if !ok {
		return 0, false
	}
	for ; run < convincingRun; run++ {
		data := src.peekAt(offset, mp3HeaderSize)
		h, ok := parseMP3Header(data)
		if !ok || !h.sameStream(first) {
			return run, len(data) < mp3HeaderSize || string(data[:3]) == "TAG"
		}
		offset += h.size()
	}
	return run, false
}

// syncMP3 passes tags and junk, up to the next header of the stream that began with first.
func syncMP3(src *source, first mp3Header) (mp3Header, error) {
	for inStep := true; ; {
		data := src.peek(mp3HeaderSize)
		if len(data) < mp3HeaderSize {
			if inStep && len(data) > 0 && data[0] == 0xFF {
				return 0, src.failureOr(errCutShort)
			}
			return 0, src.failureOr(io.EOF)
		}
		h, ok := parseMP3Header(data)
		if ok && inStep && h.sameStream(first) {
			return h, nil
		}
		if run, toEnd := headerRun(src, 0); run == convincingRun && !h.sameStream(first) {
			return 0, errMP3Changes
		} else if h.sameStream(first) && (run == convincingRun || (toEnd && run > 1)) {
			return h, nil
		}
		if inStep {
			if found, err := skipTag(src); err != nil {
				return 0, src.failureOr(io.EOF) // a cut tag costs no audio
			} else if found {
				continue
			}
		}
		inStep = false
		src.advance(1)
	}
}
