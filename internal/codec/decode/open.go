// Package decode turns the bytes of an audio file or stream into samples.
package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

var (
	errEmpty    = errors.New("the file is empty")
	errCutShort = errors.New("the file is cut short")
	errPanicked = errors.New("the file is damaged: its decoder failed")
)

// Input is the bytes of one file or stream. The ReadCloser may also implement io.Seeker, and only
// does if seeking works.
type Input struct {
	io.ReadCloser
	MIME string // what the sender calls it, which may be empty or wrong
}

// Open decides the format by content, and by MIME type only for raw PCM, which has no header.
// It closes the input if it fails.
func Open(in Input) (audio.Stream, error) {
	src, dec, err := openDecoder(in)
	if err != nil {
		_ = closeBoth(in, dec) // the first error says more
		return nil, err
	}
	return &blockStream{decoder: dec, input: in, seekable: src.seekable()}, nil
}

// openDecoder may return a decoder with an error, to be released.
func openDecoder(in Input) (src *source, dec decoder, err error) {
	defer catchPanic(&err)
	if src, err = newSource(in.ReadCloser); err != nil {
		return nil, nil, err
	}
	src.mime = in.MIME
	if len(src.peek(1)) == 0 {
		return nil, nil, src.failureOr(errEmpty)
	}
	for isID3v2(src.peek(id3v2HeaderSize)) {
		src.mime = "" // raw PCM has no tags
		if skipID3v2(src) != nil || len(src.peek(1)) == 0 {
			return nil, nil, src.failureOr(errCutShort)
		}
	}
	found := slices.IndexFunc(fileFormats, func(f fileFormat) bool { return f.sniff(src) })
	if found < 0 {
		return nil, nil, src.failureOr(notAudio(in.MIME))
	}
	src.mark()
	dec, err = fileFormats[found].open(src)
	if foreign, ok := errors.AsType[foreignFormat](err); ok {
		dec, err = openWithFFmpeg(src, foreign)
	} else {
		src.unmark()
	}
	if err != nil {
		return nil, dec, err
	}
	return src, dec, dec.Format().Check()
}

func notAudio(mime string) error {
	const text = "not audio in a known format"
	if mime == "" {
		return errors.New(text)
	}
	return fmt.Errorf("%s (it is labelled %.60q)", text, mime)
}

// succeeds takes a library's panic for one more way to refuse a packet, as they index by what a file says.
func succeeds(call func() error) bool {
	defer func() { _ = recover() }()
	return call() == nil
}

// catchPanic is deferred on every goroutine that reads a file, so that no file ends the process.
func catchPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w: %v", errPanicked, cause)
	}
}
