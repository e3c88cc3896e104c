package audio

import "errors"

// ErrFormatChanged is what Stream.Read returns, with no frames, where the sample rate or the channels change. It does
// not end the stream: Format then gives the new format, and reading goes on.
var ErrFormatChanged = errors.New("the sample rate or the channels change part-way")

// Stream is decoded audio. It is used by one goroutine at a time.
type Stream interface {
	// Format is the format of the frames that Read returns next. It changes only at ErrFormatChanged.
	Format() Format
	// Length returns the number of frames, or a negative number if that is not known. Like SeekFrame, it counts
	// the frames of all formats alike.
	Length() int64
	// Read fills samples with whole interleaved frames, and returns the number of frames. It returns as soon
	// as it has some. After the last frame it returns io.EOF, or the error that ended the stream early.
	Read(samples []float32) (frames int, err error)
	// CanSeek reports whether SeekFrame works.
	CanSeek() bool
	// SeekFrame makes frame the next one read. Past the end, the next Read returns io.EOF.
	SeekFrame(frame int64) error
	// Close closes the stream and the input that it decodes.
	Close() error
}
