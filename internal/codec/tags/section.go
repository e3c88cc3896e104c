package tags

import (
	"bytes"
	"encoding/binary"
	"io"
)

const (
	maxText    = 2 << 10
	maxPicture = 16 << 20
	maxFields  = 4096 // of one list of frames, blocks, boxes or comments
)

// section is a byte range of a file. No method reads past its end, whatever size a header claims.
type section struct {
	file       io.ReaderAt
	start, end int64
}

func sectionOf(data []byte) section { return section{bytes.NewReader(data), 0, int64(len(data))} }

func (s section) size() int64 { return s.end - s.start }

// cut removes the first n bytes of s, or all if there are fewer, and returns them without reading them.
func (s *section) cut(n int64) section {
	prefix := section{s.file, s.start, s.start + min(max(n, 0), s.size())}
	s.start = prefix.end
	return prefix
}

// after returns s without its first n bytes.
func (s section) after(n int64) section {
	s.cut(n)
	return s
}

// head reads up to n bytes from the start of s, without removing them.
func (s section) head(n int64) []byte {
	if s.size() == 0 { // the zero section has no file
		return nil
	}
	data := make([]byte, min(n, s.size()))
	got, _ := s.file.ReadAt(data, s.start) // an error only loses tags; the decoder reports an unreadable file
	return data[:got]
}

// field removes and reads exactly n bytes. Bytes past the end read as zero.
func (s *section) field(n int64) []byte {
	data := s.cut(n).head(n)
	return append(data, make([]byte, n-int64(len(data)))...)
}

// cutLengthPrefixed removes a 32-bit length and that many bytes, and returns those bytes.
func (s *section) cutLengthPrefixed(order binary.ByteOrder) section {
	return s.cut(int64(order.Uint32(s.field(4))))
}

// readAll reads the whole section, or returns nil if it is larger than maxPicture.
func (s section) readAll() []byte {
	if s.size() > maxPicture {
		return nil
	}
	return s.head(maxPicture)
}
