package decode

import (
	"errors"
	"fmt"
	"io"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/text/label"
)

const (
	// maxFrame caps frame numbers. It is years into any file, and keeps sums of frames and bytes from
	// overflowing.
	maxFrame = 1 << 48
	// maxLength is the largest length, in frames, that a header may claim: a month at the highest rate. A
	// longer one is reported as unknown.
	maxLength = 1 << 40
)

// decoder is the interface that each format implements. A decoder that holds more than memory, such as a
// process or a file, also has a method release(), which is called on Close.
type decoder interface {
	// Format is the format of the latest block, or before that of the first. It may change at any block.
	Format() audio.Format
	// Length returns the number of frames, or a negative number if that is not known.
	Length() int64
	// nextBlock decodes some whole interleaved frames, perhaps none. They stay valid until the next call. It
	// returns io.EOF after the last frame.
	nextBlock() ([]float32, error)
	// seekNear moves to frame or a little before it, and returns the frame that nextBlock will start with.
	// Past the end it may return io.EOF. It is only called if the input can seek.
	seekNear(frame int64) (landed int64, err error)
}

// blockStream adapts a decoder to audio.Stream. It buffers blocks, makes seeks exact by discarding frames,
// sanitises samples and turns panics into errors.
type blockStream struct {
	decoder
	input    io.Closer
	seekable bool

	format  audio.Format // as the reader knows it
	pending []float32    // in the decoder's format
	discard int64        // frames between where a seek landed and its target
	err     error        // repeated until the next seek
}

func (s *blockStream) Format() audio.Format { return s.format }

func (s *blockStream) Length() int64 {
	if frames := s.decoder.Length(); frames <= maxLength {
		return frames
	}
	return -1
}

func (s *blockStream) Read(samples []float32) (int, error) {
	for len(s.pending) == 0 {
		if s.err != nil {
			return 0, s.err
		}
		s.err = s.refill()
	}
	if format := s.decoder.Format(); format != s.format {
		s.format = format
		return 0, audio.ErrFormatChanged
	}
	channels := s.format.Channels()
	if len(samples) < channels {
		return 0, io.ErrShortBuffer
	}
	n := copy(samples[:len(samples)-len(samples)%channels], s.pending)
	s.pending = s.pending[n:]
	return n / channels, nil
}

func (s *blockStream) refill() (err error) {
	defer catchPanic(&err)
	block, err := s.nextBlock()
	format := s.decoder.Format()
	if err := format.Check(); err != nil {
		return err
	}
	channels := format.Channels()
	unwanted := min(s.discard, int64(len(block)/channels))
	s.discard -= unwanted
	s.pending = block[int(unwanted)*channels:]
	audio.Sanitise(s.pending)
	return err
}

// Title returns what the stream itself calls the frames that were last read, or "". Only Ogg has such titles.
func (s *blockStream) Title() string {
	if titled, ok := s.decoder.(interface{ title() string }); ok {
		return label.Clean(titled.title())
	}
	return ""
}

func (s *blockStream) CanSeek() bool { return s.seekable }

func (s *blockStream) SeekFrame(frame int64) error {
	if !s.seekable {
		return errors.New("this stream cannot seek")
	}
	if frame < 0 {
		return fmt.Errorf("cannot seek to frame %d, before the start", frame)
	}
	s.pending = nil
	s.err = s.seek(min(frame, maxFrame))
	if errors.Is(s.err, io.EOF) {
		return nil
	}
	return s.err
}

func (s *blockStream) seek(frame int64) (err error) {
	defer catchPanic(&err)
	landed, err := s.seekNear(frame)
	s.discard = frame - landed
	return err
}

func (s *blockStream) Close() error { return closeBoth(s.input, s.decoder) }

// closeBoth closes the input and releases the decoder. The input goes first, because the decoder's goroutines
// may be blocked reading it.
func closeBoth(input io.Closer, dec decoder) error {
	err := input.Close()
	if holder, ok := dec.(interface{ release() }); ok {
		holder.release()
	}
	return err
}
