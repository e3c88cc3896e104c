package natural

import (
	"path"
	"slices"
	"strings"
)

// Hidden reports whether a file should be left out of listings: a dot file, or one of the folders that
// operating systems and NAS boxes create. A title that starts with "..." is not hidden.
func Hidden(name string) bool {
	switch name {
	case "$RECYCLE.BIN", "System Volume Information", "@eaDir", "#recycle", "__MACOSX", "lost+found":
		return true
	}
	return strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "...")
}

var audioExtensions = strings.Fields(`.aac .ac3 .aif .aifc .aiff .alac .ape .au .caf .dff .dsf .dts .flac .m4a .m4b .mka
	.mp+ .mp1 .mp2 .mp3 .mpa .mpc .mpp .oga .ogg .opus .rf64 .shn .spx .tak .tta .w64 .wav .wave .wma .wv`)

// HasAudioExtension reports whether a name has the extension of an audio file.
func HasAudioExtension(name string) bool {
	return slices.Contains(audioExtensions, strings.ToLower(path.Ext(name)))
}
