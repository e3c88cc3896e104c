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

// maxPath bounds a playlist entry, so that a long line of junk is not searched for component by component.
const maxPath = 4096

// finder locates the files of a playlist that may have been written on another system. It caches directory
// listings: folder, then folded name (see fold), to real name.
type finder map[string]map[string]string

// find returns the path that a playlist entry refers to, or "". The entry may be relative to any of folders.
func (f finder) find(folders []string, location string) string {
	if len(location) > maxPath {
		return ""
	}
	// Some players percent-encode even plain paths, and some do not encode even URLs.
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

// findFrom looks for one spelling of a path, relative to one folder. It returns "" if there is no such file.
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
	// The music may have moved together with its playlist. Try ever shorter tails of the path below the
	// folder, as the longest is the surest match.
	for ; found == "" && len(names) > 0; names = names[1:] {
		found = f.descend(folder, names)
	}
	return found
}

// descend follows names down from path, ignoring case and Unicode normalisation unless there is an exact
// match. It returns "" if a name is missing.
func (f finder) descend(path string, names []string) string {
	for _, name := range names {
		if !exists(filepath.Join(path, name)) {
			name = f.namesIn(path)[fold(name)]
			if name == "" {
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

// fold returns a form of a name that is the same whatever its case, normalisation or character set.
func fold(name string) string {
	return cases.Fold().String(norm.NFD.String(strings.TrimSpace(charset.DecodeLine([]byte(name)))))
}

var (
	localFileURL = regexp.MustCompile(`(?i)^file:(?://(?:localhost)?(/)|//([a-z]:))?`)
	percentCode  = regexp.MustCompile(`%[0-9A-Fa-f]{2}`)
)

// pathInFileURL returns the path of a file: URL, still percent-encoded. It keeps "?" and "#", which in such a
// URL can only be part of a name. Another host's file comes out as //host/path.
func pathInFileURL(address string) string {
	path := localFileURL.ReplaceAllString(address, "$1$2")
	if rest, rooted := strings.CutPrefix(path, "/"); rooted && playlist.IsWindowsAbsolute(rest) {
		return rest
	}
	return path
}

// unescape decodes percent-encoding, and leaves a stray "%" as it is.
func unescape(path string) string {
	return percentCode.ReplaceAllStringFunc(path, func(code string) string {
		text, _ := url.PathUnescape(code) // the pattern lets only valid ones through
		return text
	})
}
