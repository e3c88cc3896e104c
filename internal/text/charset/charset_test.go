package charset

import (
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func check(t *testing.T, decode func([]byte) string, cases map[string]string) {
	t.Helper()
	for data, want := range cases {
		if got := decode([]byte(data)); got != want {
			t.Errorf("%q gave %q, want %q", data, got, want)
		}
	}
}

func TestDecodeLine(t *testing.T) {
	check(t, DecodeLine, map[string]string{
		"Jóga":              "Jóga",
		"J\xf3ga":           "Jóga",
		"Zo\xeb Façade":     "Zoë Façade",
		"\xc9\x92 \xe9\xe8": "É’ éè",
	})
}

func TestDecodeTag(t *testing.T) {
	check(t, DecodeTag, map[string]string{
		"":                        "",
		"Jóga 東京":                 "Jóga 東京",
		"\ufeffMarked":            "Marked",
		"One\x00Two":              "One",
		"ЖЖ\xd0":                  "ЖЖ",   // half a UTF-8 character
		"Caf\xe9":                 "Café", // which only looks like half of one
		"Gr\xf6\xdfe":             "Größe",
		"\xca\xe8\xed\xee (live)": "Кино (live)",
		"\xa8\xeb\xea\xe0":        "Ёлка",
	})
}

func TestFromUTF16(t *testing.T) {
	check(t, func(data []byte) string { return string(FromUTF16(data)) }, map[string]string{
		"":                 "",
		"J\xf3ga":          "J\xf3ga",
		"\xff\xfe\x16\x04": "Ж",
		"\xfe\xff\x04\x16": "Ж",
		"a\x00b\x00":       "ab",
		"\x00a\x00b":       "ab",
		"a\x00b\x00c":      "ab",
	})
}

func TestDecodeUTF16PrefersTheByteOrderMark(t *testing.T) {
	check(t, func(data []byte) string { return DecodeUTF16(data, unicode.BigEndian) }, map[string]string{
		"\x04\x16":         "Ж",
		"\xff\xfe\x16\x04": "Ж",
		"\x04\x16\x00":     "Ж",
	})
}
