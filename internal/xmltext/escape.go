package xmltext

import "strings"

// Some televisions do not understand the &#34; of encoding/xml. White space is escaped as parsers
// would otherwise normalise it.
var escaper = strings.NewReplacer(
	"&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;", "'", "&apos;",
	"\t", "&#9;", "\n", "&#10;", "\r", "&#13;",
)

// Escape makes text safe as an element's content or an attribute's value, dropping what Clean drops.
func Escape(text string) string {
	return escaper.Replace(Clean(text))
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
