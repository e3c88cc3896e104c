// Package natural sorts, matches and filters file names and titles as people expect: in natural sort order,
// ignoring case and accents, and without hidden files.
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

	"github.com/driftless/driftless/internal/text/charset"
)

// Order is a natural sort order: it puts 2 before 10, and ignores case and accents. It is not safe for
// concurrent use.
type Order struct {
	collator *collate.Collator
	buffer   collate.Buffer
}

// NewOrder returns an order that suits no language in particular.
func NewOrder() *Order { return &Order{collator: collate.New(language.Und, collate.Loose)} }

// Key returns a sort key: comparing two keys as strings compares their texts in this order.
func (o *Order) Key(text string) string {
	o.buffer.Reset()
	return string(o.collator.Key(&o.buffer, prefixNumbers(text)))
}

// SortEntries sorts a folder's entries by name, ignoring the extensions of audio files. The sort is stable.
func (o *Order) SortEntries(entries []fs.DirEntry) {
	keys := make(map[string]string, len(entries))
	for _, entry := range entries {
		name := charset.DecodeLine([]byte(entry.Name()))
		if HasAudioExtension(name) {
			name = strings.TrimSuffix(name, filepath.Ext(name)) // "Suite" comes before "Suite 2"
		}
		keys[entry.Name()] = o.Key(name)
	}
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int {
		return strings.Compare(keys[a.Name()], keys[b.Name()])
	})
}

// prefixNumbers drops each number's leading zeros and puts its length in two digits before it, so that numbers
// compare correctly as text.
func prefixNumbers(text string) []byte {
	const digits = "0123456789"
	var counted []byte
	rest := []byte(text)
	for {
		start := bytes.IndexAny(rest, digits)
		if start < 0 {
			return append(counted, rest...)
		}
		after := bytes.TrimLeft(rest[start:], digits)
		number := bytes.TrimLeft(rest[start:len(rest)-len(after)], "0")
		length := min(len(number), 99)
		counted = append(append(counted, rest[:start]...), digits[length/10], digits[length%10])
		counted = append(counted, number...)
		rest = after
	}
}

// plainLetters replaces the characters that Unicode does not decompose, but that people type as plain ASCII.
var plainLetters = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "æ", "ae", "œ", "oe", "ı", "i", "’", "'")

// Fold removes case and accents from text, for searching.
func Fold(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(text)
	}
	// Only the Combining Diacritical Marks block is removed. The marks of other scripts make different letters.
	accents := &unicode.RangeTable{R16: []unicode.Range16{{Lo: 0x300, Hi: 0x36F, Stride: 1}}}
	return plainLetters.Replace(strings.Map(func(r rune) rune {
		if unicode.Is(accents, r) {
			return -1
		}
		return r
	}, norm.NFD.String(cases.Fold().String(text))))
}
