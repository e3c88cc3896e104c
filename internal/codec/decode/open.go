package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

var (
	errEmpty     = errors.New("the file is empty")
	errTruncated = errors.New("the file is cut short")
	errPanicked  = errors.New("the file is damaged: its decoder failed")
)

// Input is the bytes of one file or stream. If the ReadCloser also implements io.Seeker, the decoded stream
// can seek.
type Input struct {
	io.ReadCloser
	MIME string // what the sender calls it, which may be empty or wrong
}

// Open returns a stream that decodes in. It chooses the format by content, and by MIME type only for raw PCM,
// which has no header. On an error it closes the input.
func Open(in Input) (audio.Stream, error) {
	src, dec, err := openDecoder(in)
	if err != nil {
		_ = closeBoth(in, dec) // the error from opening is the one that matters
		return nil, err
	}
	return &blockStream{decoder: dec, format: dec.Format(), input: in, seekable: src.seekable()}, nil
}

// openDecoder skips leading ID3v2 tags and opens the first format that matches. A decoder that is returned
// with an error must still be released.
func openDecoder(in Input) (src *inputBuffer, dec decoder, err error) {
	defer catchPanic(&err)
	if src, err = newInputBuffer(in.ReadCloser); err != nil {
		return nil, nil, err
	}
	src.mime = in.MIME
	if len(src.peek(1)) == 0 {
		return nil, nil, src.readErrorOr(errEmpty)
	}
	for isID3v2(src.peek(id3v2HeaderSize)) {
		src.mime = "" // raw PCM has no tags
		if skipID3v2(src) != nil || len(src.peek(1)) == 0 {
			return nil, nil, src.readErrorOr(errTruncated)
		}
	}
	found := slices.IndexFunc(fileFormats, func(f fileFormat) bool { return f.sniff(src) })
	src.mark()
	if found < 0 {
		if err := src.readErrorOr(nil); err != nil {
			return nil, nil, err
		}
		dec, err = askFFmpeg(src, in.MIME)
		return src, dec, err
	}
	dec, err = fileFormats[found].open(src)
	if container, ok := errors.AsType[ffmpegFormat](err); ok {
		dec, err = openWithFFmpeg(src, container)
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

// succeeds reports whether call returns nil without panicking. The codec libraries index by values from the
// file, so a panic is just one more way in which they refuse a damaged packet.
func succeeds(call func() error) bool {
	defer func() { _ = recover() }()
	return call() == nil
}

// catchPanic turns a panic into an error. Every goroutine that reads a file defers it, so that no file can
// crash the process.
func catchPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w: %v", errPanicked, cause)
	}
}
