package tags

import (
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/label"
)

// maxValues is the most values that are kept of one field, and the most names that one value is split into.
const maxValues = 32

// Values are the values of a field that can have several, such as the artists of a duet, with a zero between them.
// They are one string so that an Info can be compared, and so that the tracks of an album can share it.
type Values string

const valueSeparator = "\x00"

// ValuesOf joins values, leaving out empty ones and repeats.
func ValuesOf(values ...string) (joined Values) {
	for _, value := range values {
		joined = joined.with(value)
	}
	return joined
}

func (v Values) with(value string) Values {
	all := v.All()
	isRepeat := slices.ContainsFunc(all, func(other string) bool { return strings.EqualFold(other, value) })
	if value == "" || isRepeat || len(all) == maxValues {
		return v
	}
	return Values(strings.Join(append(all, value), valueSeparator))
}

// All returns the values as they were written.
func (v Values) All() []string {
	if v == "" {
		return nil
	}
	return strings.Split(string(v), valueSeparator)
}

// String returns the values as one line to show.
func (v Values) String() string {
	return label.Shorten(strings.ReplaceAll(string(v), valueSeparator, "; "))
}

// People returns each name in a field of artists or composers. Where a format has room for only one value, writers
// join names with a semicolon, or with a slash as ID3v2.3 says.
func (v Values) People() []string { return v.split(";", " / ", "/") }

// Genres returns each name in a field of genres. A slash without spaces is part of a name, as in Singer/Songwriter.
func (v Values) Genres() []string { return v.split(";", " / ") }

func (v Values) split(separators ...string) []string {
	names := v.All()
	for _, separator := range separators {
		var parts []string
		for _, name := range names {
			parts = append(parts, splitName(name, separator)...)
		}
		names = parts
	}
	return ValuesOf(names...).All()
}

// splitName splits text at a separator, unless that seems to be part of a name.
func splitName(text, separator string) (names []string) {
	if strings.Contains(text, "&amp;") { // a tagger has copied the name from a web page
		return []string{text}
	}
	parts := strings.Split(strings.TrimSuffix(text, ";"), separator)
	for _, part := range parts {
		const shortest = 3 // in bytes, so that one Chinese character is enough
		name := strings.TrimSpace(part)
		// A bare slash is also in "AC/DC" and in "Ann w/ Bob".
		if name == "" || separator == "/" && (len(name) < shortest || name != part) {
			return []string{text}
		}
		names = append(names, name)
	}
	return names
}
