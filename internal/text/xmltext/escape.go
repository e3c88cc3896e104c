package xmltext

import (
	"strings"
	"unicode/utf8"
)

// entities maps each byte that must be escaped to its reference. Quotes get named entities, because some televisions
// do not understand the &#34; that encoding/xml writes. White space is escaped, as parsers would normalise it.
var entities = [256]string{
	'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\'': "&apos;", '\t': "&#9;", '\n': "&#10;", '\r': "&#13;",
}

// plain marks the ASCII bytes that can be copied to the output as they are.
var plain = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = entities[c] == ""
	}
	return table
}()

// plainPrefix returns the number of plain bytes at the start of text.
func plainPrefix(text string) (n int) {
	for n < len(text) && plain[text[n]] {
		n++
	}
	return n
}

// Escape makes text safe as an element's content or an attribute's value. Like [Clean], it drops illegal characters.
func Escape(text string) string {
	if plainPrefix(text) == len(text) {
		return text
	}
	var b strings.Builder
	WriteEscaped(&b, text)
	return b.String()
}

// WriteEscaped appends the result of [Escape] to b, without building an intermediate string.
func WriteEscaped(b *strings.Builder, text string) {
	b.Grow(len(text) + len(text)/3)
	for {
		n := plainPrefix(text)
		b.WriteString(text[:n])
		if n == len(text) {
			return
		}
		size := 1
		if entity := entities[text[n]]; entity != "" {
			b.WriteString(entity)
		} else {
			var r rune
			r, size = utf8.DecodeRuneInString(text[n:])
			if isLegal(r) {
				b.WriteRune(r)
			}
		}
		text = text[n+size:]
	}
}

// Clean drops the characters that XML cannot hold, and replaces bytes that are not UTF-8 with U+FFFD.
func Clean(text string) string {
	return strings.Map(func(r rune) rune {
		if !isLegal(r) {
			return -1
		}
		return r
	}, text)
}

// isLegal reports whether XML allows r (the production Char in XML 1.0, 2.2).
func isLegal(r rune) bool {
	return r == '\t' || r == '\n' || r == '\r' ||
		0x20 <= r && r <= 0xD7FF || 0xE000 <= r && r <= 0xFFFD || 0x10000 <= r && r <= 0x10FFFF
}
