package charset

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// DecodeTag decodes a tag or a file name that is UTF-8, Windows-1251 (Cyrillic) or Windows-1252, whatever it
// claims to be. The text ends at the first zero byte. A byte-order mark is dropped, and so is a last UTF-8
// character that a fixed-size field has cut in half.
func DecodeTag(data []byte) string {
	data, _, _ = bytes.Cut(data, []byte{0})
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if isUTF8Tag(data) {
		return string(trimPartialRune(data))
	}
	if looksCyrillic(data) {
		data, _ = charmap.Windows1251.NewDecoder().Bytes(data) // never fails: invalid input becomes U+FFFD
	}
	return DecodeLine(data)
}

// isUTF8Tag reports whether data is UTF-8, and more than ASCII. Its last character may be cut short.
func isUTF8Tag(data []byte) bool {
	text := trimPartialRune(data)
	return utf8.Valid(text) && utf8.RuneCount(text) < len(text)
}

// trimPartialRune drops an incomplete UTF-8 sequence from the end of data.
func trimPartialRune(data []byte) []byte {
	for start := len(data) - 1; start >= max(0, len(data)-utf8.UTFMax); start-- {
		if utf8.RuneStart(data[start]) && !utf8.FullRune(data[start:]) {
			return data[:start]
		}
	}
	return data
}

// looksCyrillic guesses whether data is Windows-1251 from the neighbours of its non-ASCII letters. In Russian
// they are next to each other; in Western languages they are next to ASCII letters.
func looksCyrillic(data []byte) bool {
	isHigh := func(b byte) bool { return b >= 0xC0 || b == 0xA8 || b == 0xB8 }
	together, mixed := 0, 0
	for i := 1; i < len(data); i++ {
		switch a, b := data[i-1], data[i]; {
		case isHigh(a) && isHigh(b):
			together++
		case isHigh(a) && isASCIILetter(b), isASCIILetter(a) && isHigh(b):
			mixed++
		}
	}
	return together > 2*mixed
}

func isASCIILetter(b byte) bool { return 'a' <= b|0x20 && b|0x20 <= 'z' }

// DecodeUTF16 decodes UTF-16, using order only if there is no byte-order mark. A trailing odd byte is dropped.
func DecodeUTF16(data []byte, order unicode.Endianness) string {
	decoder := unicode.UTF16(order, unicode.UseBOM).NewDecoder()
	text, _ := decoder.Bytes(data[:len(data)&^1]) // never fails: invalid input becomes U+FFFD
	return string(text)
}
