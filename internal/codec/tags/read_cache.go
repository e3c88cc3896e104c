package tags

import "io"

// readCache caches the last 4 KiB read from a file, as tags are read a few bytes at a time.
type readCache struct {
	file   io.ReaderAt
	offset int64
	length int
	data   [4 << 10]byte
}

func (w *readCache) ReadAt(p []byte, offset int64) (n int, err error) {
	if len(p) > len(w.data) {
		return w.file.ReadAt(p, offset)
	}
	if offset < w.offset || offset+int64(len(p)) > w.offset+int64(w.length) {
		w.offset = offset
		w.length, err = w.file.ReadAt(w.data[:], offset)
	}
	n = copy(p, w.data[offset-w.offset:w.length])
	if n == len(p) {
		return n, nil
	}
	return n, err
}
