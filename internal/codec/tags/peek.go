package tags

import (
	"io"

	"github.com/driftless/driftless/internal/text/charset"
)

// Peek is Read without the work of opening a decoder. It leaves the duration, rate and channels of most formats
// zero, and gives no error for a file that is not audio.
func Peek(name string, content io.ReaderAt, size int64, codePage charset.CodePage) Info {
	return readTags(name, section{&readCache{file: content}, 0, size}, codePage).Info
}
