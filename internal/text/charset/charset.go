// Package charset decodes text whose character encoding is unstated or misstated, as in playlists, file names
// and tags. It guesses between UTF-8, UTF-16, Windows-1252 and Windows-1251, unless a CodePage is named.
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

// FromUTF16 converts data to UTF-8 if it looks like UTF-16, and otherwise returns it unchanged.
func FromUTF16(data []byte) []byte {
	if wide := findUTF16(data); wide != nil {
		if narrow, err := wide.NewDecoder().Bytes(data[:len(data)&^1]); err == nil {
			return narrow
		}
	}
	return data
}

// findUTF16 returns the UTF-16 encoding that data is in, or nil. Without a byte-order mark it relies on ASCII
// characters, whose zero bytes fall at even offsets in big-endian text and at odd ones in little-endian.
func findUTF16(data []byte) encoding.Encoding {
	head := data[:min(len(data), SniffSize)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	margin := len(head) / 32
	switch {
	case bytes.HasPrefix(head, []byte{0xFE, 0xFF}), zeros[0] > 2*zeros[1]+margin:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case bytes.HasPrefix(head, []byte{0xFF, 0xFE}), zeros[1] > 2*zeros[0]+margin:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	return nil
}

// DecodeLine decodes a name or a title as UTF-8, or else as Windows-1252, which covers Latin-1. In a line that
// is mostly UTF-8, only the stray bytes are taken as Windows-1252.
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
			r = charmap.Windows1252.DecodeByte(rest[0])
			stray++
		}
		mixed = append(mixed, r)
		rest = rest[size:]
	}
	if wide >= stray {
		return string(mixed)
	}
	line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // never fails: invalid input becomes U+FFFD
	return string(line)
}
