package playlist

import (
	"path"
	"regexp"
	"slices"
	"strings"
)

var (
	listExtensions = []string{".m3u", ".m3u8", ".pls"}

	schemePrefix = regexp.MustCompile(`(?i)^(?:([a-z][a-z0-9+.-]+)://|(file):[/\\])`)
	windowsRoot  = regexp.MustCompile(`^(?:[A-Za-z]:[/\\]|\\\\)`)
)

// HasListExtension reports whether a name has the extension of a playlist.
func HasListExtension(name string) bool {
	return slices.Contains(listExtensions, strings.ToLower(path.Ext(name)))
}

// Scheme returns a URL's scheme in lower case. It returns "" for a path, even one with a drive letter or a
// colon.
func Scheme(location string) string {
	if part := schemePrefix.FindStringSubmatch(location); part != nil {
		return strings.ToLower(part[1] + part[2])
	}
	return ""
}

// IsWindowsAbsolute reports whether a path starts with a drive letter or a server's name.
func IsWindowsAbsolute(location string) bool { return windowsRoot.MatchString(location) }
