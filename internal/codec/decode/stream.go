package decode

import (
	"errors"
	"fmt"
	"io"

	"github.com/driftless/driftless/internal/audio"
)

const (
	// farthestFrame is years into any file, and keeps sums of frames and bytes from overflowing.
	farthestFrame = 1 << 48
	// longest is the most frames that a header is believed in: a month at the highest rate.
	longest = 1 << 40
)

// decoder is what each format provides. One that holds more than memory also has a method release.
type decoder interface {
	Format() audio.Format
	Length() int64
	// nextBlock gives whole frames, perhaps none, which stay valid until the next call.
	nextBlock() ([]float32, error)
	// seekNear moves to frame or a little before it, and says where. Past the end it may return io.EOF.
	seekNear(frame int64) (landed int64, err error)
}

// blockStream makes a audio.Stream of a decoder's blocks.
type blockStream struct {
	decoder
	input    io.Closer
	seekable bool

	pending []float32
	discard int64 // frames between where a seek landed and its target
	err     error // repeated until the next seek
}

func (s *blockStream) Length() int64 {
	if frames := s.decoder.Length(); frames <= longest {
		return frames
	}
	return -1
}

func (s *blockStream) Read(samples []float32) (int, error) {
	channels := s.Format().Channels()
	if len(samples) < channels {
		return 0, io.ErrShortBuffer
	}
	for len(s.pending) == 0 {
		if s.err != nil {
			return 0, s.err
		}
		s.err = s.refill(channels)
	}
	n := copy(samples[:len(samples)-len(samples)%channels], s.pending)
	s.pending = s.pending[n:]
	return n / channels, nil
}

func (s *blockStream) refill(channels int) (err error) {
	defer catchPanic(&err)
	block, err := s.nextBlock()
	unwanted := min(s.discard, int64(len(block)/channels))
	s.discard -= unwanted
	s.pending = block[int(unwanted)*channels:]
	audio.Sanitise(s.pending)
	return err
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
	s.err = s.seek(min(frame, farthestFrame))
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

// closeBoth closes the input first, as a decoder's goroutines may be waiting for it.
func closeBoth(input io.Closer, dec decoder) error {
	err := input.Close()
	if holder, ok := dec.(interface{ release() }); ok {
		holder.release()
	}
	return err
}
