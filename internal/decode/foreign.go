package decode

import "fmt"

// foreignFormats are known by their signatures but not decoded. Naming them makes a better error,
// and keeps the search for MP3 frames out of containers.
var foreignFormats = []struct {
	name      string
	offset    int
	signature string
}{
	{"Ogg", 0, "OggS"},
	{"MP4", 4, "ftyp"},
	{"AIFF", 8, "AIF"},
	{"AVI", 8, "AVI "},
	{"big-endian WAV", 0, "RIFX"},
	{"Matroska", 0, "\x1a\x45\xdf\xa3"},
	{"Windows Media", 0, "\x30\x26\xb2\x75"},
	{"WavPack", 0, "wvpk"},
	{"Monkey's Audio", 0, "MAC "},
	{"DSD", 0, "DSD "},
	{"playlist", 0, "#EXTM3U"},
	{"playlist", 0, "[playlist]"},
}

func foreignName(src *source) string {
	for _, format := range foreignFormats {
		if src.has(format.offset, format.signature) {
			return format.name
		}
	}
	return ""
}

func sniffForeign(src *source) bool { return foreignName(src) != "" }

func refuseForeign(src *source) (decoder, error) {
	return nil, fmt.Errorf("%s files are not supported", foreignName(src))
}
