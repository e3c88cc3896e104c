package decode

import "runtime"

// The names of the other software that decodes for this package.
const (
	FFmpeg = "ffmpeg"
	MPG123 = "libmpg123"
)

// Missing lists which of FFmpeg and MPG123 would be used on this system, but are not installed.
func Missing() (names []string) {
	if _, found := findFFmpeg(); !found {
		names = append(names, FFmpeg)
	}
	if _, err := loadMPG123(); err != nil && runtime.GOOS == "linux" {
		names = append(names, MPG123)
	}
	return names
}
