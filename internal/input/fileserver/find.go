package fileserver

import (
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/text/charset"
)

// maxPath keeps a line of junk from being searched for piece by piece.
const maxPath = 4096

// finder finds the files of a list that may have been written on another system. It keeps each
// folder's names, by their folded form.
type finder map[string]map[string]string

// find gives the path that a location in a list means, or nothing. The list is in one of folders.
func (f finder) find(folders []string, location string) string {
	if len(location) > maxPath {
		return ""
	}
	// Some players escape even plain paths, and some do not escape even URLs.
	spellings := []string{location, unescape(location)}
	if playlist.Scheme(location) == "file" {
		path := pathInFileURL(location)
		spellings = []string{unescape(path), path}
	}
	for _, spelling := range slices.Compact(spellings) {
		for _, folder := range folders {
			if found := f.findFrom(folder, spelling); found != "" {
				return found
			}
		}
	}
	return ""
}

func (f finder) findFrom(folder, path string) string {
	exact := path
	if !filepath.IsAbs(path) {
		exact = filepath.Join(folder, path)
	}
	if exists(exact) {
		return exact
	}
	names := strings.FieldsFunc(path, func(r rune) bool { return r == '/' || r == '\\' })
	rooted := strings.IndexAny(path, `/\`) == 0
	if !rooted && !playlist.IsWindowsAbsolute(path) {
		return f.descend(folder, names)
	}
	var found string
	if rooted {
		found = f.descend(string(filepath.Separator), names)
	}
	// The music has moved, with its list: the longest tail is the surest match.
	for ; found == "" && len(names) > 0; names = names[1:] {
		found = f.descend(folder, names)
	}
	return found
}

// descend follows names whatever their case or Unicode form, and prefers an exact one.
func (f finder) descend(path string, names []string) string {
	for _, name := range names {
		if !exists(filepath.Join(path, name)) {
			if name = f.namesIn(path)[fold(name)]; name == "" {
				return ""
			}
		}
		path = filepath.Join(path, name)
	}
	return path
}

func (f finder) namesIn(folder string) map[string]string {
	if f[folder] == nil {
		f[folder] = map[string]string{}
		entries, _ := os.ReadDir(folder) // nothing is found in a folder that cannot be read
		for _, entry := range slices.Backward(entries) {
			f[folder][fold(entry.Name())] = entry.Name()
		}
	}
	return f[folder]
}

func fold(name string) string {
	return cases.Fold().String(norm.NFD.String(strings.TrimSpace(charset.DecodeLine([]byte(name)))))
}

var (
	localFileURL = regexp.MustCompile(`(?i)^file:(?://(?:localhost)?(/)|//([a-z]:))?`)
	percentCode  = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
)

// pathInFileURL keeps "?" and "#", which in such a URL can only be part of a name. Another host's
// file comes out as //host/path. Escapes are left in.
func pathInFileURL(address string) string {
	path := localFileURL.ReplaceAllString(address, "$1$2")
	if rest, rooted := strings.CutPrefix(path, "/"); rooted && playlist.IsWindowsAbsolute(rest) {
		return rest
	}
	return path
}

// unescape leaves a stray "%" as it is.
func unescape(path string) string {
	return percentCode.ReplaceAllStringFunc(path, func(code string) string {
		text, _ := url.PathUnescape(code) // the pattern lets only valid ones through
		return text
	})
}
