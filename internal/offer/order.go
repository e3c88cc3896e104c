package offer

import (
	"bytes"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/driftless/driftless/internal/playlist"
)

var digits = regexp.MustCompile(`[0-9]+`)

// sortNaturally puts 2 before 10, ignores case and accents, and keeps the order of what then ties.
func sortNaturally(entries []fs.DirEntry) {
	collator, buffer := collate.New(language.Und, collate.Loose), new(collate.Buffer)
	keys := make(map[string][]byte, len(entries))
	for _, entry := range entries {
		name := playlist.DecodeLine([]byte(entry.Name()))
		if playlist.HasAudioExtension(name) {
			name = strings.TrimSuffix(name, filepath.Ext(name)) // "Suite" comes before "Suite 2"
		}
		keys[entry.Name()] = collator.KeyFromString(buffer, digits.ReplaceAllStringFunc(name, padNumber))
	}
	slices.SortStableFunc(entries, func(a, b fs.DirEntry) int { return bytes.Compare(keys[a.Name()], keys[b.Name()]) })
}

// padNumber makes numbers of any length compare as text.
func padNumber(number string) string { return strings.Repeat("0", max(0, 20-len(number))) + number }
