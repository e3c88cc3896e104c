// Package charset decodes text whose encoding is not stated, as people's files and tags have it.
package charset

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// SniffSize is how many bytes FromUTF16 looks at to recognise UTF-16.
const SniffSize = 256

// FromUTF16 leaves data in any other encoding as it is.
func FromUTF16(data []byte) []byte {
	if wide := findUTF16(data); wide != nil {
		if narrow, err := wide.NewDecoder().Bytes(data[:len(data)&^1]); err == nil {
			return narrow
		}
	}
	return data
}

// findUTF16 goes by the byte-order mark, or else by which half of the ASCII characters is zero.
func findUTF16(data []byte) encoding.Encoding {
	head := data[:min(len(data), SniffSize)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch some := len(head) / 32; {
	case bytes.HasPrefix(head, []byte{0xFE, 0xFF}), zeros[0] > 2*zeros[1]+some:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE}), zeros[1] > 2*zeros[0]+some:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

// DecodeLine reads a name or a title as UTF-8 or else as Windows-1252, which covers Latin-1. A stray
// byte does not spoil a line that is mostly UTF-8.
func DecodeLine(line []byte) string {
	if utf8.Valid(line) {
		return string(line)
	}
	var mixed []rune
	wide, stray := 0, 0
	for rest := line; len(rest) > 0; {
		r, size := utf8.DecodeRune(rest)
		if size > 1 {
			wide++
		} else if r == utf8.RuneError {
			r, stray = charmap.Windows1252.DecodeByte(rest[0]), stray+1
		}
		mixed, rest = append(mixed, r), rest[size:]
	}
	if wide >= stray {
		return string(mixed)
	}
	line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // it replaces what it cannot read
	return string(line)
}
