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

// span is a part of a file. It never reaches past its end, whatever size a header claims.
type span struct {
	file       io.ReaderAt
	start, end int64
}

func spanOf(data []byte) span { return span{bytes.NewReader(data), 0, int64(len(data))} }

func (s span) size() int64 { return s.end - s.start }

// cut takes n bytes off the front, or all that there are.
func (s *span) cut(n int64) span {
	front := span{s.file, s.start, s.start + min(max(n, 0), s.size())}
	s.start = front.end
	return front
}

func (s span) after(n int64) span {
	s.cut(n)
	return s
}

// head reads up to n bytes.
func (s span) head(n int64) []byte {
	data := make([]byte, min(n, s.size()))
	got, _ := s.file.ReadAt(data, s.start) // what cannot be read is missing
	return data[:got]
}

// field takes exactly n bytes off the front. Those past the end are zero.
func (s *span) field(n int64) []byte {
	data := s.cut(n).head(n)
	return append(data, make([]byte, n-int64(len(data)))...)
}

// counted takes off a 32-bit length and that many bytes.
func (s *span) counted(order binary.ByteOrder) span { return s.cut(int64(order.Uint32(s.field(4)))) }

// whole is nil for more than any picture needs.
func (s span) whole() []byte {
	if s.size() > maxPicture {
		return nil
	}
	return s.head(maxPicture)
}
