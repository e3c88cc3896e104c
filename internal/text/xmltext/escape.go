package xmltext

import (
	"strings"
	"unicode/utf8"
)

// Some televisions do not understand the &#34; of encoding/xml. White space is escaped as parsers
// would otherwise normalise it.
var entities = [256]string{
	'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;", '\'': "&apos;", '\t': "&#9;", '\n': "&#10;", '\r': "&#13;",
}

// plain marks the bytes that need no closer look.
var plain = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = entities[c] == ""
	}
	return table
}()

func plainPrefix(text string) (n int) {
	for n < len(text) && plain[text[n]] {
		n++
	}
	return n
}

// Escape makes text safe as an element's content or an attribute's value, dropping what Clean drops.
func Escape(text string) string {
	if plainPrefix(text) == len(text) {
		return text
	}
	var b strings.Builder
	WriteEscaped(&b, text)
	return b.String()
}

// WriteEscaped is Escape for a long document that is being built.
func WriteEscaped(b *strings.Builder, text string) {
	b.Grow(len(text) + len(text)/3)
	for {
		n := plainPrefix(text)
		if b.WriteString(text[:n]); n == len(text) {
			return
		}
		size := 1
		if entity := entities[text[n]]; entity != "" {
			b.WriteString(entity)
		} else {
			var r rune
			if r, size = utf8.DecodeRuneInString(text[n:]); isLegal(r) {
				b.WriteRune(r)
			}
		}
		text = text[n+size:]
	}
}

// Clean drops the characters that XML cannot hold, and replaces bytes that are not UTF-8.
func Clean(text string) string {
	return strings.Map(func(r rune) rune {
		if !isLegal(r) {
			return -1
		}
		return r
	}, text)
}

// isLegal is the production Char of XML 1.0, 2.2.
func isLegal(r rune) bool {
	return r == '\t' || r == '\n' || r == '\r' ||
		0x20 <= r && r <= 0xD7FF || 0xE000 <= r && r <= 0xFFFD || 0x10000 <= r && r <= 0x10FFFF
}
