package tags

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/driftless/driftless/internal/text/charset"
)

// DecodeText reads bytes that are UTF-8, Windows-1251 or Windows-1252, whatever they claim to be.
func DecodeText(data []byte) string {
	data, _, _ = bytes.Cut(data, []byte{0})
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	if text := withoutCutRune(data); utf8.Valid(text) && utf8.RuneCount(text) < len(text) {
		return string(text)
	}
	if looksCyrillic(data) {
		data, _ = charmap.Windows1251.NewDecoder().Bytes(data) // it replaces what it cannot read
	}
	return charset.DecodeLine(data)
}

// withoutCutRune drops the half of a character that a field of fixed size may end with.
func withoutCutRune(data []byte) []byte {
	for start := len(data) - 1; start >= max(0, len(data)-utf8.UTFMax); start-- {
		if utf8.RuneStart(data[start]) && !utf8.FullRune(data[start:]) {
			return data[:start]
		}
	}
	return data
}

// looksCyrillic goes by the company that letters above ASCII keep. In Russian they stand by each
// other, and in Western languages by plain letters.
func looksCyrillic(data []byte) bool {
	isHigh := func(b byte) bool { return b >= 0xC0 || b == 0xA8 || b == 0xB8 }
	isPlain := func(b byte) bool { return 'a' <= b|0x20 && b|0x20 <= 'z' }
	together, mixed := 0, 0
	for i := 1; i < len(data); i++ {
		switch a, b := data[i-1], data[i]; {
		case isHigh(a) && isHigh(b):
			together++
		case isHigh(a) && isPlain(b), isPlain(a) && isHigh(b):
			mixed++
		}
	}
	return together > 2*mixed
}

// decodeUTF16 uses the order given only if there is no mark.
func decodeUTF16(data []byte, order unicode.Endianness) string {
	text, _ := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data[:len(data)&^1]) // it replaces what it cannot read
	return string(text)
}
