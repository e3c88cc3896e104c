package charset

import (
	"io"
	"strings"
	"testing"
	"unicode/utf8"
)

func codePage(t testing.TB, name string) CodePage {
	t.Helper()
	page, err := ParseCodePage(name)
	if err != nil {
		t.Fatal(err)
	}
	return page
}

func TestNamesOfCodePages(t *testing.T) {
	for name, want := range map[string]string{
		"": "", "GBK": "gbk", "gb2312": "gbk", "cp936": "gbk", "936": "gbk", "Shift JIS": "shift_jis",
		"sjis": "shift_jis", "CP932": "shift_jis", "windows-949": "euc-kr", " big5 ": "big5",
		"1250": "windows-1250", "cp874": "windows-874", "latin2": "iso-8859-2", "KOI8-R": "koi8-r",
	} {
		if got := codePage(t, name).String(); got != want {
			t.Errorf("%q is taken as %q, want %q", name, got, want)
		}
	}
	for _, name := range []string{"chinese please", "cp9", "utf-8", "UTF-16", "iso-2022-jp", "hz-gb-2312", " "} {
		if page, err := ParseCodePage(name); err == nil {
			t.Errorf("%q is taken as %q", name, page)
		}
	}
}

func TestTagsInACodePage(t *testing.T) {
	check(t, codePage(t, "gbk").DecodeLegacyTag, map[string]string{
		"\xd6\xdc\xbd\xdc\xc2\xd7":     "周杰伦",
		"\xd6\xdc\xbd\xdc\xc2":         "周杰", // cut by a field of fixed size
		"\xc2\xb3\xd1\xb8":             "鲁迅", // valid UTF-8 by chance
		"\xd6\xdc\xbd\xdc (live)\x00x": "周杰 (live)",
		"周杰伦":                          "周杰伦",
		"Björk":                        "Björk",
		"Caf\xe9":                      "Café", // not valid GBK
	})
	check(t, codePage(t, "gbk").DecodeTag, map[string]string{"\xd6\xdc\xbd\xdc": "周杰", "Кино": "Кино"})
	check(t, codePage(t, "shift_jis").DecodeLegacyTag, map[string]string{"\x83\x5c\x93\x8c": "ソ東"})
	check(t, codePage(t, "1250").DecodeLegacyTag, map[string]string{"Dvo\xf8\xe1k": "Dvořák", "Кино": "Кино"})
	check(t, CodePage{}.DecodeLegacyTag, map[string]string{"\xca\xe8\xed\xee": "Кино", "Dvo\xf8\xe1k": "Dvoøák"})
}

func TestFilesInACodePage(t *testing.T) {
	const inUTF16, inXML = "\xff\xfe\xd6\xdc", "<?xml encoding='gbk'?>\xd6\xdc"
	check(t, func(data []byte) string {
		text, err := io.ReadAll(codePage(t, "gbk").NewReader(strings.NewReader(string(data))))
		if err != nil {
			t.Error(err)
		}
		return string(text)
	}, map[string]string{"": "", "\xd6\xdc\r\nJóga\n\n\xbd\xdc": "周\r\nJóga\n\n杰", inUTF16: inUTF16, inXML: inXML})
}

func FuzzCodePage(f *testing.F) {
	f.Add("gbk", []byte("\xd6\xdc\xbd"))
	f.Add("cp932", []byte("\x83\x5c\n\xff"))
	f.Fuzz(func(t *testing.T, name string, data []byte) {
		page, _ := ParseCodePage(name)
		for _, text := range []string{page.DecodeLine(data), page.DecodeTag(data), page.DecodeLegacyTag(data)} {
			if !utf8.ValidString(text) {
				t.Errorf("%q is not UTF-8", text)
			}
		}
	})
}
