package tags

import (
	"bytes"

	"golang.org/x/text/encoding/unicode"

	"github.com/driftless/driftless/internal/text/charset"
)

// The text encodings, numbered as in an ID3v2 frame. Any other number is taken as latin1.
const (
	latin1       = 0 // in practice, whatever code page the writer's system had
	utf16WithBOM = 1 // little-endian if the mark is missing
	utf16BE      = 2
	utf8Text     = 3
)

// setTexts sets a field to the zero-separated texts in s.
func (c *collector) setTexts(f field, encoding byte, s section) {
	for count := 0; f != unwanted && s.size() > 0 && count < maxValues; count++ {
		text := cutText(&s, encoding)
		c.set(f, c.decodeText(encoding, text))
		if len(text) == maxText { // what follows is the rest of this text
			return
		}
		if encoding == utf16WithBOM && bytes.HasPrefix(text, []byte{0xFE, 0xFF}) {
			encoding = utf16BE // some writers mark only the first text
		}
	}
}

func (c *collector) decodeText(encoding byte, text []byte) string {
	switch encoding {
	case utf16WithBOM:
		return charset.DecodeUTF16(text, unicode.LittleEndian)
	case utf16BE:
		return charset.DecodeUTF16(text, unicode.BigEndian)
	case utf8Text:
		return c.codePage.DecodeTag(text)
	}
	return c.codePage.DecodeLegacyTag(text)
}

// cutText cuts a zero-terminated text off the start of s, and returns it without the terminator.
func cutText(s *section, encoding byte) []byte {
	text := s.head(maxText)
	end := 0
	width := 1
	if encoding == utf16WithBOM || encoding == utf16BE {
		width = 2
	}
	for end+width <= len(text) && text[end]|text[end+width-1] != 0 {
		end += width
	}
	s.cut(int64(end + width))
	return text[:end]
}
