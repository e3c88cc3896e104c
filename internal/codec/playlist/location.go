package playlist

import (
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"
)

// maxBase bounds the length of a base URL, which is copied into every entry.
const maxBase = 2 << 10

var (
	listExtensions = []string{".m3u", ".m3u8", ".pls", ".xspf", ".asx", ".wax"}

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

func isPathOrHTTP(location string) bool {
	return slices.Contains([]string{"", "file", "http", "https"}, Scheme(location))
}

// joinLocation resolves a location against a base URL. It returns the location as it is if that is absolute, or if
// there is no valid base.
func joinLocation(base, location string) string {
	if base == "" || len(base) > maxBase || Scheme(location) != "" || IsWindowsAbsolute(location) {
		return location
	}
	if !strings.HasPrefix(location, "/") {
		return base[:strings.LastIndexByte(base, '/')+1] + location
	}
	root, err := url.Parse(base)
	if err != nil || root.Scheme == "" {
		return location
	}
	if strings.HasPrefix(location, "//") {
		return root.Scheme + ":" + location
	}
	return (&url.URL{Scheme: root.Scheme, User: root.User, Host: root.Host}).String() + location
}
