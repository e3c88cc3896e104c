package playlist

import (
	"bytes"
	"strings"

	"github.com/driftless/driftless/internal/text/charset"
)

// IsText reports whether the start of a file is text in an encoding that lists are saved in. Every
// audio container fails within its first few bytes.
func IsText(head []byte) bool {
	// Any byte of UTF-8 or Windows-1252 below a space is the control character that it looks like.
	return len(head) > 0 && !bytes.ContainsFunc(charset.FromUTF16(head), func(r rune) bool {
		return r < ' ' && !strings.ContainsRune("\t\n\v\f\r\x1a\x1b", r)
	})
}

// lines gives the lines that are not blank. Each is decoded on its own, as lists get joined and
// added to by programs that disagree. It stops once it has too many.
func lines(data []byte) []string {
	var found []string
	for line := range bytes.FieldsFuncSeq(charset.FromUTF16(data), func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = bytes.TrimPrefix(line, []byte("\uFEFF"))
		if text := strings.TrimSpace(strings.Trim(charset.DecodeLine(line), "\x00\x1a")); text != "" {
			if found = append(found, text); len(found) > maxLines {
				break
			}
		}
	}
	return found
}
