package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

var (
	errEmpty    = errors.New("the file is empty")
	errCutShort = errors.New("the file is cut short")
)

// Input is the bytes of one file or stream. The ReadCloser may also implement io.Seeker, and only
// does if seeking works.
type Input struct {
	io.ReadCloser
	MIME string // what the sender calls it, which may be empty or wrong
}

// fileFormat is one row of the table of formats.
type fileFormat struct {
	sniff     func(*source) bool // only peeks
	open      func(*source) (decoder, error)
	mimeTypes []string
}

// fileFormats is tried in order. MP3 has no signature and is searched for, so it stays last.
var fileFormats = []fileFormat{
	{sniffWAV, openWAV, []string{"audio/wav", "audio/x-wav", "audio/wave", "audio/vnd.wave"}},
	{sniffFLAC, openFLAC, []string{"audio/flac", "audio/x-flac"}},
	{sniffForeign, refuseForeign, nil},
	{sniffMP3, openMP3, []string{"audio/mpeg", "audio/mp3", "audio/x-mp3", "audio/x-mpeg", "audio/mpeg3"}},
}

// MIMETypes lists every type and alias that Open decodes.
func MIMETypes() []string {
	var types []string
	for _, format := range fileFormats {
		types = append(types, format.mimeTypes...)
	}
	return types
}

// Open decides the format by content, never by name. It closes the input if it fails.
func Open(in Input) (Stream, error) {
	src, dec, err := openDecoder(in)
	if err != nil {
		_ = in.Close() // the first error says more
		return nil, err
	}
	return &blockStream{decoder: dec, input: in, seekable: src.seekable()}, nil
}

func openDecoder(in Input) (src *source, dec decoder, err error) {
	defer catchPanic(&err)
	if src, err = newSource(in.ReadCloser); err != nil {
		return nil, nil, err
	}
	if len(src.peek(1)) == 0 {
		return nil, nil, src.failureOr(errEmpty)
	}
	for isID3v2(src.peek(id3v2HeaderSize)) {
		if skipID3v2(src) != nil || len(src.peek(1)) == 0 {
			return nil, nil, src.failureOr(errCutShort)
		}
	}
	found := slices.IndexFunc(fileFormats, func(f fileFormat) bool { return f.sniff(src) })
	if found < 0 {
		return nil, nil, src.failureOr(notAudio(in.MIME))
	}
	if dec, err = fileFormats[found].open(src); err != nil {
		return nil, nil, err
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

// catchPanic is deferred around the decoding libraries, which index by what a file says.
func catchPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the file is damaged: its decoder failed: %v", cause)
	}
}
