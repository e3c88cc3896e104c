package hls

import (
	"bytes"
	"iter"
)

const boxHeaderSize = 8

// box is one box of an MP4 file (ISO/IEC 14496-12, 4.2).
type box struct {
	kind   string
	offset int // of its header, in the data that holds it
	body   []byte
}

// boxes iterates over the boxes in data. One that is cut short ends with the data.
func boxes(data []byte) iter.Seq[box] {
	const toEnd, largeSize = 0, 1
	return func(yield func(box) bool) {
		for offset := 0; len(data)-offset >= boxHeaderSize; {
			left := len(data) - offset
			r := fields(data[offset:])
			size := r.uint(4)
			kind := string(r.bytes(4))
			switch size {
			case toEnd:
				size = uint64(left)
			case largeSize:
				size = r.uint(8)
			}
			headerSize := left - len(r)
			whole := data[offset:][:min(size, uint64(left))]
			if len(whole) < headerSize || !yield(box{kind, offset, whole[headerSize:]}) {
				return
			}
			offset += len(whole)
		}
	}
}

// findBox returns the body of the first box at a path of kinds, or nil.
func findBox(data []byte, path ...string) fields {
	if len(path) == 0 {
		return data
	}
	for b := range boxes(data) {
		if b.kind == path[0] {
			return findBox(b.body, path[1:]...)
		}
	}
	return nil
}

// fields reads big-endian fields from its start. Those past its end read as zero.
type fields []byte

func (f *fields) bytes(n int) []byte {
	field := (*f)[:min(n, len(*f))]
	*f = (*f)[len(field):]
	return field
}

func (f *fields) uint(size int) (value uint64) {
	for _, b := range f.bytes(size) {
		value = value<<8 | uint64(b)
	}
	return value
}

// optional reads a field of 32 bits if it is present, and otherwise returns the default.
func (f *fields) optional(present bool, otherwise uint64) uint64 {
	if present {
		return f.uint(4)
	}
	return otherwise
}

// skipText skips a string that ends with a zero byte.
func (f *fields) skipText() { _, *f, _ = bytes.Cut(*f, []byte{0}) }

// fullBoxHeader reads the version and the flags that many boxes start with. timeSize is the size of a time in a box
// of that version.
func (f *fields) fullBoxHeader() (timeSize int, flags uint64) {
	if f.uint(1) == 0 {
		return 4, f.uint(3)
	}
	return 8, f.uint(3)
}
