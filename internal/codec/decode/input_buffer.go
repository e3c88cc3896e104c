package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	readSize      = 32 << 10
	maxEmptyReads = 100
	maxRewind     = 1 << 20
)

// inputBuffer is a buffered reader that can peek, seek and rewind, and tracks its offset in the input. It
// never waits for more bytes than were asked for, so a live input is not held up.
type inputBuffer struct {
	reader io.Reader
	seeker io.Seeker // nil if the input cannot seek
	size   int64     // negative if the input cannot seek
	mime   string

	store  []byte
	unread []byte // a part of store
	offset int64  // of unread[0] in the input
	err    error  // the error or io.EOF that the reader returned after unread

	marked  int64
	history []byte // the bytes consumed since mark, if the input cannot seek; otherwise nil
}

func newInputBuffer(reader io.Reader) (*inputBuffer, error) {
	s := &inputBuffer{reader: reader, size: -1}
	seeker, ok := reader.(io.Seeker)
	if !ok {
		return s, nil
	}
	// An os.File has a Seek method even when it is a pipe. An error here only means that the input cannot
	// seek.
	start, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return s, nil
	}
	size, err := seeker.Seek(0, io.SeekEnd)
	if err != nil {
		return s, nil
	}
	s.seeker = seeker
	s.size = size
	return s, s.reposition(start)
}

func (s *inputBuffer) seekable() bool { return s.seeker != nil }

// peek returns the next n bytes without consuming them, or fewer if the input ends or fails first. They stay
// valid until the next call.
func (s *inputBuffer) peek(n int) []byte {
	emptyReads := 0
	for len(s.unread) < n && s.err == nil {
		if cap(s.unread) < n {
			if len(s.store) < n+readSize/2 {
				s.store = make([]byte, 2*n+readSize)
			}
			s.unread = s.store[:copy(s.store, s.unread)]
		}
		have := len(s.unread)
		got, err := s.reader.Read(s.unread[have:cap(s.unread)])
		s.unread = s.unread[:have+got]
		s.err = err
		if got > 0 {
			emptyReads = 0
			continue
		}
		emptyReads++
		if err == nil && emptyReads == maxEmptyReads {
			s.err = io.ErrNoProgress
		}
	}
	return s.unread[:min(n, len(s.unread))]
}

// peekAt is peek for bytes that start further on.
func (s *inputBuffer) peekAt(offset, n int) []byte {
	data := s.peek(offset + n)
	return data[min(offset, len(data)):]
}

// has reports whether text is at offset bytes past the current position.
func (s *inputBuffer) has(offset int, text string) bool {
	return string(s.peekAt(offset, len(text))) == text
}

// buffered counts the bytes that can be had without waiting.
func (s *inputBuffer) buffered() int { return len(s.unread) }

// advance consumes n bytes that peek has returned.
func (s *inputBuffer) advance(n int) {
	if s.history != nil {
		s.history = append(s.history, s.unread[:n]...)
		if len(s.history) > maxRewind {
			s.unmark()
		}
	}
	s.unread = s.unread[n:]
	s.offset += int64(n)
}

// next consumes and returns exactly n bytes, which stay valid until the next call.
func (s *inputBuffer) next(n int) ([]byte, error) {
	data := s.peek(n)
	if len(data) < n {
		return nil, s.readErrorOr(errTruncated)
	}
	s.advance(n)
	return data, nil
}

// skip consumes n bytes, however many, without buffering them all.
func (s *inputBuffer) skip(n int64) error {
	if s.seekable() {
		if n > s.size-s.offset {
			return errTruncated
		}
		return s.seek(s.offset + n)
	}
	for n > 0 {
		data, err := s.next(int(min(n, readSize)))
		if err != nil {
			return err
		}
		n -= int64(len(data))
	}
	return nil
}

// seek moves a seekable input to offset. It also clears a read error, so that the input is tried again.
func (s *inputBuffer) seek(offset int64) error {
	ahead := offset - s.offset
	isBuffered := ahead >= 0 && ahead <= int64(len(s.unread))
	if isBuffered && s.readErrorOr(nil) == nil {
		s.advance(int(ahead))
		return nil
	}
	return s.reposition(offset)
}

// reposition drops the buffer and seeks the underlying input.
func (s *inputBuffer) reposition(offset int64) error {
	s.unread = s.store[:0]
	s.offset = offset
	_, s.err = s.seeker.Seek(min(offset, s.size), io.SeekStart)
	return s.readErrorOr(nil)
}

// mark sets the position that rewind returns to. If the input cannot seek, up to maxRewind bytes are kept for
// that.
func (s *inputBuffer) mark() {
	s.marked = s.offset
	if !s.seekable() {
		s.history = []byte{}
	}
}

func (s *inputBuffer) unmark() { s.history = nil }

func (s *inputBuffer) rewind() error {
	if s.seekable() {
		return s.seek(s.marked)
	}
	if s.history == nil {
		return errors.New("the header is too long for a stream that cannot seek")
	}
	s.store = slices.Concat(s.history, s.unread)
	s.unread = s.store
	s.offset = s.marked
	s.unmark()
	return nil
}

// Read implements io.Reader.
func (s *inputBuffer) Read(p []byte) (int, error) {
	if len(s.peek(1)) == 0 {
		return 0, s.readErrorOr(io.EOF)
	}
	n := copy(p, s.unread)
	s.advance(n)
	return n, nil
}

// readErrorOr explains why bytes are missing. It returns the input's read error if there was one, and
// otherwise atEnd.
func (s *inputBuffer) readErrorOr(atEnd error) error {
	switch {
	case s.err == nil || s.err == io.EOF: //nolint:errorlint // only the bare value is a clean end
		return atEnd
	case errors.Is(s.err, io.EOF):
		// This error must not be wrapped, or callers that use errors.Is would take it for a clean end.
		return fmt.Errorf("reading the input: %s", s.err.Error())
	default:
		return fmt.Errorf("reading the input: %w", s.err)
	}
}
