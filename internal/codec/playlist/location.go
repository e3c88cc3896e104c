package playlist

import (
	"path"
	"regexp"
	"slices"
	"strings"
)

var (
	audioExtensions = strings.Fields(`.aac .ac3 .aif .aifc .aiff .alac .ape .au .caf .dff .dsf .dts .flac .m4a .m4b .mka
		.mp2 .mp3 .mpc .oga .ogg .opus .rf64 .spx .tta .w64 .wav .wave .wma .wv`)
	listExtensions = []string{".m3u", ".m3u8", ".pls"}

	schemePrefix = regexp.MustCompile(`(?i)^(?:([a-z][a-z0-9+.-]+)://|(file):[/\\])`)
	windowsRoot  = regexp.MustCompile(`^(?:[A-Za-z]:[/\\]|\\\\)`)
)

// HasAudioExtension reports whether a name claims to be audio.
func HasAudioExtension(name string) bool {
	return slices.Contains(audioExtensions, strings.ToLower(path.Ext(name)))
}

// HasListExtension reports whether a name claims to be a list.
func HasListExtension(name string) bool {
	return slices.Contains(listExtensions, strings.ToLower(path.Ext(name)))
}

// Scheme is a URL's scheme in lower case. It is empty for a path, even one with a drive letter or a colon.
func Scheme(location string) string {
	if part := schemePrefix.FindStringSubmatch(location); part != nil {
		return strings.ToLower(part[1] + part[2])
	}
	return ""
}

// IsWindowsAbsolute reports whether a path starts with a drive letter or a server's name.
func IsWindowsAbsolute(location string) bool { return windowsRoot.MatchString(location) }
