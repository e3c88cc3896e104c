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

// source buffers an input, and knows its place in it. It never waits for more bytes than were
// asked for, so a live input is not held up.
type source struct {
	reader io.Reader
	seeker io.Seeker // nil if the input cannot seek
	size   int64     // negative if the input cannot seek
	mime   string

	store  []byte
	unread []byte // a part of store
	offset int64  // of unread[0] in the input
	err    error  // what follows unread

	marked int64
	passed []byte // since the mark, of an input that cannot seek; nil if they are not being kept
}

func newSource(reader io.Reader) (*source, error) {
	s := &source{reader: reader, size: -1}
	seeker, ok := reader.(io.Seeker)
	if !ok {
		return s, nil
	}
	// An os.File has the method even when it is a pipe.
	start, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return s, nil
	}
	size, err := seeker.Seek(0, io.SeekEnd)
	if err != nil {
		return s, nil
	}
	s.seeker, s.size = seeker, size
	return s, s.reposition(start)
}

func (s *source) seekable() bool { return s.seeker != nil }

// peek shows the next n bytes until the next call, or fewer if the input ends or fails first.
func (s *source) peek(n int) []byte {
	for empty := 0; len(s.unread) < n && s.err == nil; {
		if cap(s.unread) < n {
			if len(s.store) < n+readSize/2 {
				s.store = make([]byte, 2*n+readSize)
			}
			s.unread = s.store[:copy(s.store, s.unread)]
		}
		have := len(s.unread)
		got, err := s.reader.Read(s.unread[have:cap(s.unread)])
		s.unread, s.err = s.unread[:have+got], err
		if got > 0 {
			empty = 0
		} else if empty++; err == nil && empty == maxEmptyReads {
			s.err = io.ErrNoProgress
		}
	}
	return s.unread[:min(n, len(s.unread))]
}

// peekAt is peek for bytes that start further on.
func (s *source) peekAt(offset, n int) []byte {
	data := s.peek(offset + n)
	return data[min(offset, len(data)):]
}

// has reports whether text comes so many bytes on.
func (s *source) has(offset int, text string) bool {
	return string(s.peekAt(offset, len(text))) == text
}

// buffered counts the bytes that can be had without waiting.
func (s *source) buffered() int { return len(s.unread) }

// advance passes bytes that peek has shown.
func (s *source) advance(n int) {
	if s.passed != nil {
		if s.passed = append(s.passed, s.unread[:n]...); len(s.passed) > maxRewind {
			s.unmark()
		}
	}
	s.unread = s.unread[n:]
	s.offset += int64(n)
}

// take gives the next n bytes, which stay valid until the next call.
func (s *source) take(n int) ([]byte, error) {
	data := s.peek(n)
	if len(data) < n {
		return nil, s.failureOr(errCutShort)
	}
	s.advance(n)
	return data, nil
}

// skip passes n bytes, however many, without keeping them.
func (s *source) skip(n int64) error {
	if s.seekable() {
		if n > s.size-s.offset {
			return errCutShort
		}
		return s.seek(s.offset + n)
	}
	for n > 0 {
		data, err := s.take(int(min(n, readSize)))
		if err != nil {
			return err
		}
		n -= int64(len(data))
	}
	return nil
}

// seek needs a seekable input. It also forgets a failed read, so that the input is tried again.
func (s *source) seek(offset int64) error {
	if ahead := offset - s.offset; ahead >= 0 && ahead <= int64(len(s.unread)) && s.failureOr(nil) == nil {
		s.advance(int(ahead))
		return nil
	}
	return s.reposition(offset)
}

func (s *source) reposition(offset int64) error {
	s.unread, s.offset = s.store[:0], offset
	_, s.err = s.seeker.Seek(min(offset, s.size), io.SeekStart)
	return s.failureOr(nil)
}

// mark notes a place to rewind to, even in an input that cannot seek.
func (s *source) mark() {
	if s.marked = s.offset; !s.seekable() {
		s.passed = []byte{}
	}
}

func (s *source) unmark() { s.passed = nil }

func (s *source) rewind() error {
	if s.seekable() {
		return s.seek(s.marked)
	}
	if s.passed == nil {
		return errors.New("the header is too long for a stream that cannot seek")
	}
	s.store = slices.Concat(s.passed, s.unread)
	s.unread, s.offset = s.store, s.marked
	s.unmark()
	return nil
}

// Read hands the rest of the input on.
func (s *source) Read(p []byte) (int, error) {
	if len(s.peek(1)) == 0 {
		return 0, s.failureOr(io.EOF)
	}
	n := copy(p, s.unread)
	s.advance(n)
	return n, nil
}

// failureOr explains a lack of bytes: by the input's own error if it had one, and else by atEnd.
func (s *source) failureOr(atEnd error) error {
	switch {
	case s.err == nil || s.err == io.EOF: //nolint:errorlint // only the bare value is a clean end
		return atEnd
	case errors.Is(s.err, io.EOF):
		// Wrapped, it would pass for a clean end with callers that use errors.Is.
		return fmt.Errorf("reading the input: %s", s.err.Error())
	default:
		return fmt.Errorf("reading the input: %w", s.err)
	}
}
