package decode

import (
	"errors"
	"io"
)

var errMP3Changes = errors.New("the MP3 changes its sample rate part-way")

// headerRun counts the consecutive packets of one stream from offset, up to minHeaderRun. toEnd reports that a
// shorter run was ended by the end of the input or by an ID3v1 tag.
func headerRun(src *inputBuffer, offset int) (run int, toEnd bool) {
	first, ok := parseMP3Header(src.peekAt(offset, mp3HeaderSize))
	if !ok {
		return 0, false
	}
	for ; run < minHeaderRun; run++ {
		data := src.peekAt(offset, mp3HeaderSize)
		h, ok := parseMP3Header(data)
		if !ok || !h.sameStream(first) {
			return run, len(data) < mp3HeaderSize || string(data[:3]) == "TAG"
		}
		offset += h.size()
	}
	return run, false
}

// syncMP3 skips tags and junk, and returns the next header of the stream that began with first. Once it has
// lost sync, it only accepts a header that starts a run of them.
func syncMP3(src *inputBuffer, first mp3Header) (mp3Header, error) {
	inSync := true
	for {
		data := src.peek(mp3HeaderSize)
		if len(data) < mp3HeaderSize {
			if inSync && len(data) > 0 && data[0] == 0xFF {
				return 0, src.readErrorOr(errTruncated)
			}
			return 0, src.readErrorOr(io.EOF)
		}
		h, ok := parseMP3Header(data)
		if ok && inSync && h.sameStream(first) {
			return h, nil
		}
		run, toEnd := headerRun(src, 0)
		if run == minHeaderRun && !h.sameStream(first) {
			return 0, errMP3Changes
		}
		if h.sameStream(first) && (run == minHeaderRun || (toEnd && run > 1)) {
			return h, nil
		}
		if inSync {
			found, err := skipTag(src)
			if err != nil {
				return 0, src.readErrorOr(io.EOF) // a truncated tag loses no audio
			}
			if found {
				continue
			}
		}
		inSync = false
		src.advance(1)
	}
}
