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

// maxDeclarationBytes is how many bytes at the start of a document are searched for a declared encoding.
const maxDeclarationBytes = 200

var declaredCharset = regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)`)

// ToUTF8 decodes a document from its character set. Bytes that are still not valid UTF-8 are read as Windows-1252.
func ToUTF8(data []byte) string {
	if charset := charsetOf(data); charset != nil {
		if decoded, err := charset.NewDecoder().Bytes(data); err == nil {
			data = decoded
		}
	}
	if utf8.Valid(data) {
		return string(data)
	}
	// Convert only the invalid bytes, as a document in good UTF-8 often quotes one Windows-1252 tag from an old file.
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

// charsetOf detects a document's character set. It returns nil for UTF-8, and for a character set that it does not
// know. The bytes themselves take precedence over the XML declaration, because a document that was embedded in
// another has been re-encoded and keeps its old declaration.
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
	match := declaredCharset.FindSubmatch(data[:min(maxDeclarationBytes, len(data))])
	if match == nil || bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf")) {
		return nil
	}
	charset, err := htmlindex.Get(string(match[1]))
	if err != nil {
		return nil // an unknown name: ToUTF8 falls back to Windows-1252
	}
	return charset
}
