package playlist

import (
	"bytes"
	"strings"

	"github.com/driftless/driftless/internal/text/charset"
)

// IsText reports whether the start of a file is text in UTF-8, UTF-16 or an 8-bit encoding. Every audio
// container has a control character within its first few bytes, and so is not.
func IsText(head []byte) bool {
	// In both UTF-8 and Windows-1252, a byte below 0x20 is always a control character.
	return len(head) > 0 && !bytes.ContainsFunc(charset.FromUTF16(head), func(r rune) bool {
		return r < ' ' && !strings.ContainsRune("\t\n\v\f\r\x1a\x1b", r)
	})
}

// lines returns the non-blank lines, up to maxLines+1. Each is decoded separately, as playlists get
// concatenated and appended to by programs that use different encodings.
func lines(data []byte) []string {
	var found []string
	for line := range bytes.FieldsFuncSeq(charset.FromUTF16(data), func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = bytes.TrimPrefix(line, []byte("\uFEFF"))
		if text := strings.TrimSpace(strings.Trim(charset.DecodeLine(line), "\x00\x1a")); text != "" {
			found = append(found, text)
			if len(found) > maxLines {
				break
			}
		}
	}
	return found
}
