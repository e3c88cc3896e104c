package xmltext

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

const longestDeclaration = 200

var declaredCharset = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)

func toUTF8(data []byte) string {
	if charset := charsetOf(data); charset != nil {
		if decoded, err := charset.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	if utf8.Valid(data) {
		return string(data)
	}
	// Byte by byte, as a sound document often quotes one tag from an old file.
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

// charsetOf returns nil for UTF-8. It believes the bytes before the declaration, which is stale in
// a document that travelled inside another.
func charsetOf(data []byte) encoding.Encoding {
	switch string(data[:min(2, len(data))]) {
	case "\xFF\xFE", "<\x00":
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case "\xFE\xFF", "\x00<":
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if utf8.Valid(data) {
		return nil
	}
	match := declaredCharset.FindSubmatch(data[:min(longestDeclaration, len(data))])
	if match == nil || bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
		return nil
	}
	charset, _ := htmlindex.Get(string(match[1]))
	return charset
}
