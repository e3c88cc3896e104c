package fetch

import (
	"errors"
	"io"
)

// seekableBody is a body whose server honours ranges.
type seekableBody struct{ *body }

// Seek only records the offset. The next Read makes a request if it needs one.
func (b seekableBody) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekStart:
	case io.SeekCurrent:
		offset += b.offset
	case io.SeekEnd:
		offset += b.version.size
	default:
		return 0, errors.New("seek: unknown whence")
	}
	if offset < 0 {
		return 0, errors.New("seek: before the start")
	}
	b.offset = offset
	return offset, nil
}
