package charset

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
)

// CodePage is the encoding that an owner has named for text that is not Unicode. Text that is not valid in it is
// guessed at, as all text is by the zero value.
type CodePage struct {
	name     string
	encoding encoding.Encoding
}

// windowsNumber matches the ways to write a code page's number, such as "936", "cp936" and "windows-936".
var windowsNumber = regexp.MustCompile(`^(?:cp|windows|ms)?[-_ ]?(\d+)$`)

// numbered has the names of the code pages that are not called "windows-" and their number.
var numbered = map[string]string{"866": "ibm866", "932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5"}

// ParseCodePage finds a code page by its Windows number, or by any name in the WHATWG Encoding Standard. The empty
// name gives the zero value.
func ParseCodePage(name string) (CodePage, error) {
	if name == "" {
		return CodePage{}, nil
	}
	label := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), " ", "-")
	if part := windowsNumber.FindStringSubmatch(label); part != nil {
		label = "windows-" + part[1]
		if other, found := numbered[part[1]]; found {
			label = other
		}
	}
	found, _ := htmlindex.Get(label) // an unknown label leaves the standard name empty
	standard, _ := htmlindex.Name(found)
	switch standard {
	case "", "replacement", "x-user-defined", "iso-2022-jp": // the last looks like ASCII, and would never be used
		return CodePage{}, fmt.Errorf("%.40q is not a known code page: "+
			"name one such as gbk, big5, shift_jis, euc-kr or windows-1250", name)
	case "utf-8", "utf-16le", "utf-16be":
		return CodePage{}, fmt.Errorf("%.40q is always recognised: "+
			"name a code page only for text that is not Unicode", name)
	}
	return CodePage{standard, found}, nil
}

// String returns the standard name, which is empty for the zero value.
func (p CodePage) String() string { return p.name }

// DecodeLine is the function DecodeLine, with the code page tried first for a line that is not UTF-8.
func (p CodePage) DecodeLine(line []byte) string {
	if !utf8.Valid(line) {
		if text, ok := p.decode(line); ok {
			return text
		}
	}
	return DecodeLine(line)
}

// NewReader converts the lines of a text file that are not UTF-8, as DecodeLine does. It leaves alone a file that
// is UTF-16 or XML, which state their encoding, and every file if there is no code page.
func (p CodePage) NewReader(file io.Reader) io.Reader {
	if p.encoding == nil {
		return file
	}
	buffered := bufio.NewReaderSize(file, longestLine)
	head, _ := buffered.Peek(SniffSize) // an error comes again when the file is read
	if findUTF16(head) != nil || bytes.HasPrefix(head, []byte("<?xml")) {
		return buffered
	}
	return &lineReader{codePage: p, file: buffered}
}

// longestLine is the most bytes that a lineReader converts at once.
const longestLine = 64 << 10

type lineReader struct {
	codePage CodePage
	file     *bufio.Reader
	line     strings.Reader // what is left of the converted line
}

func (r *lineReader) Read(p []byte) (int, error) {
	if r.line.Len() == 0 {
		line, err := r.file.ReadSlice('\n')
		if len(line) == 0 {
			return 0, err
		}
		r.line.Reset(r.codePage.DecodeLine(line))
	}
	return r.line.Read(p)
}

// DecodeTag is the function DecodeTag, with the code page tried first for text that is not UTF-8.
func (p CodePage) DecodeTag(data []byte) string {
	data, _, _ = bytes.Cut(data, []byte{0})
	if !isUTF8Tag(data) {
		if text, ok := p.decodeField(data); ok {
			return text
		}
	}
	return DecodeTag(data)
}

// DecodeLegacyTag is DecodeTag for a field that does not claim to be UTF-8. A short Chinese, Japanese or Korean name
// can be valid UTF-8 by chance, as 鲁迅 in GBK is "³Ѹ". In such a field the code page wins.
func (p CodePage) DecodeLegacyTag(data []byte) string {
	data, _, _ = bytes.Cut(data, []byte{0})
	_, isSingleByte := p.encoding.(*charmap.Charmap)
	showsUTF8 := func(r rune) bool {
		return r < utf8.RuneSelf && isASCIILetter(byte(r)) || r != utf8.RuneError && utf8.RuneLen(r) > 2
	}
	if !isSingleByte && !bytes.ContainsFunc(data, showsUTF8) {
		if text, ok := p.decode(data); ok {
			return text
		}
	}
	return p.DecodeTag(data)
}

// decodeField is decode for a field of fixed size, which may end in half a character.
func (p CodePage) decodeField(data []byte) (text string, ok bool) {
	if text, ok = p.decode(data); ok || len(data) == 0 {
		return text, ok
	}
	text, ok = p.decode(data[:len(data)-1])
	return text, ok && utf8.RuneCountInString(text) < len(text) // or else "Café" in Latin-1 would lose its end
}

// decode reports false if there is no code page, or if data is not valid in it.
func (p CodePage) decode(data []byte) (text string, ok bool) {
	if p.encoding == nil {
		return "", false
	}
	decoded, err := p.encoding.NewDecoder().Bytes(data)
	return string(decoded), err == nil && !bytes.Contains(decoded, []byte("\ufffd"))
}
