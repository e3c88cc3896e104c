package mpegts

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// iso8859 holds the parts of ISO 8859 by number. Windows-874 is a superset of part 11.
var iso8859 = map[byte]*charmap.Charmap{
	1: charmap.ISO8859_1, 2: charmap.ISO8859_2, 3: charmap.ISO8859_3, 4: charmap.ISO8859_4, 5: charmap.ISO8859_5,
	6: charmap.ISO8859_6, 7: charmap.ISO8859_7, 8: charmap.ISO8859_8, 9: charmap.ISO8859_9, 10: charmap.ISO8859_10,
	11: charmap.Windows874, 13: charmap.ISO8859_13, 14: charmap.ISO8859_14, 15: charmap.ISO8859_15,
	16: charmap.ISO8859_16,
}

// latin is the default table from 0xA0, ISO/IEC 6937 with the euro (ETSI EN 300 468, figure A.1).
var latin = []rune("\u00a0¡¢£€¥#§¤‘“«←↑→↓°±²³×µ¶·÷’”»¼½¾¿" +
	" \u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\u0332\u030b\u0328\u030c" +
	"―¹®©™♪¬¦    ⅛⅜⅝⅞ΩÆĐªĦ ĲĿŁØŒºÞŦŊŉĸæđðħıĳŀłøœßþŧŋ\u00ad")

// decodeText decodes a DVB string, whose first byte may select its character set (EN 300 468, annex A). It
// returns "" for an unknown set.
func decodeText(data []byte) string {
	switch {
	case len(data) == 0 || data[0] >= 0x20:
		return decodeLatin(data)
	case data[0] <= 0x0b:
		return decodeISO8859(data[0]+4, data[1:])
	case data[0] == 0x10 && len(data) >= 3:
		return decodeISO8859(data[2], data[3:])
	case data[0] == 0x11:
		return decodeUnicode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), data[1:])
	case data[0] == 0x15:
		return decodeUnicode(unicode.UTF8, data[1:])
	}
	return ""
}

// isControl reports whether r is a DVB control code, such as for emphasis or a line break (tables A.1 and
// A.2).
func isControl(r rune) bool { return r&^0x1f == 0x80 || r&^0x1f == 0xe080 }

func decodeLatin(data []byte) string {
	var text []rune
	var accent []rune // precedes its letter, whereas Unicode's combining mark follows it
	for _, b := range data {
		r := rune(b)
		if b >= 0xa0 {
			r = latin[b-0xa0]
		}
		if b > 0xc0 && b <= 0xcf {
			accent = []rune{r}
		} else if !isControl(r) {
			text = append(append(text, r), accent...)
			accent = nil
		}
	}
	return norm.NFC.String(string(text))
}

func decodeISO8859(part byte, data []byte) string {
	var text []rune
	for _, b := range data {
		if set := iso8859[part]; set != nil && !isControl(rune(b)) {
			text = append(text, set.DecodeByte(b))
		}
	}
	return string(text)
}

func decodeUnicode(set encoding.Encoding, data []byte) string {
	text, _ := set.NewDecoder().Bytes(data) // cannot fail: invalid bytes are replaced
	return strings.Join(strings.FieldsFunc(string(text), isControl), "")
}
