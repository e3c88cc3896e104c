// Package natural treats names and titles as people do.
package natural

import (
	"bytes"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/collate"
	"golang.org/x/text/language"
	"golang.org/x/text/unicode/norm"

	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/text/charset"
)

// Order puts 2 before 10, and ignores case and accents. One goroutine at a time may use it.
type Order struct {
	collator *collate.Collator
	buffer   collate.Buffer
}

// NewOrder returns an order that suits no language in particular.
func NewOrder() *Order { return &Order{collator: collate.New(language.Und, collate.Loose)} }

// Key gives bytes that compare as the text should.
func (o *Order) Key(text string) string {
	o.buffer.Reset()
	return string(o.collator.Key(&o.buffer, countDigits(text)))
}

// SortEntries keeps the order of names that tie.
func (o *Order) SortEntries(entries []fs.DirEntry) {
	keys := make(map[string]string, len(entries))
	for _, entry := range entries {
		name := charset.DecodeLine([]byte(entry.Name()))
		if playlist.HasAudioExtension(name) {
			name = strings.TrimSuffix(name, filepath.Ext(name)) // "Suite" comes before "Suite 2"
		}
		keys[entry.Name()] = o.Key(name)
	}
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(keys[a.Name()], keys[b.Name()]) })
}

// countDigits starts each number with its length, so that numbers compare as text.
func countDigits(text string) []byte {
	const digits = "0123456789"
	var counted []byte
	for rest := []byte(text); ; {
		start := bytes.IndexAny(rest, digits)
		if start < 0 {
			return append(counted, rest...)
		}
		after := bytes.TrimLeft(rest[start:], digits)
		number := bytes.TrimLeft(rest[start:len(rest)-len(after)], "0")
		length := min(len(number), 99)
		counted = append(append(counted, rest[:start]...), digits[length/10], digits[length%10])
		counted, rest = append(counted, number...), after
	}
}

// strokes are the letters that Unicode does not take apart, but that people type plainly.
var strokes = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "æ", "ae", "œ", "oe", "ı", "i", "’", "'")

// Fold drops case and accents, for matching.
func Fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	accents := &unicode.RangeTable{R16: []unicode.Range16{{Lo: 0x300, Hi: 0x36F, Stride: 1}}} // other marks make other letters
	return strokes.Replace(strings.Map(func(r rune) rune {
		if unicode.Is(accents, r) {
			return -1
		}
		return r
	}, norm.NFD.String(cases.Fold().String(text))))
}
