package tags

import (
	"path"
	"strings"
)

// Format is a kind of audio file. Its numbers are stored in the library's cache, so new formats must be added
// last.
type Format uint8

const (
	mp3 Format = iota
	flac
	ogg
	mp4
	wav
	aiff
	dff
	dsf
	wma
)

const signatureSize = 12

// formats has a row for each format. The music library's cache stores the row's index, so a new one goes last.
var formats = []struct {
	mime, extension string
	offset          int
	signatures      []string
}{
	mp3:  {"audio/mpeg", ".mp3", 0, nil},
	flac: {"audio/flac", ".flac", 0, []string{"fLaC"}},
	ogg:  {"audio/ogg", ".ogg", 0, []string{"OggS"}},
	mp4:  {"audio/mp4", ".m4a", 4, []string{"ftyp"}},
	wav:  {"audio/wav", ".wav", 8, []string{"WAVE"}},
	aiff: {"audio/aiff", ".aiff", 8, []string{"AIF"}},
	dff:  {"audio/x-dff", ".dff", 0, []string{"FRM8"}},
	dsf:  {"audio/x-dsf", ".dsf", 0, []string{"DSD "}},
	wma:  {"audio/x-ms-wma", ".wma", 0, []string{"\x30\x26\xb2\x75"}},
	{"audio/aac", ".aac", 0, nil},
	{"audio/ac3", ".ac3", 0, nil},
	{"audio/x-ape", ".ape", 0, []string{"MAC "}},
	{"audio/basic", ".au", 0, []string{".snd"}},
	{"audio/x-caf", ".caf", 0, []string{"caff"}},
	{"audio/vnd.dts", ".dts", 0, nil},
	{"audio/x-matroska", ".mka", 0, []string{"\x1a\x45\xdf\xa3"}},
	{"audio/x-musepack", ".mpc", 0, []string{"MPCK", "MP+"}},
	{"audio/x-tta", ".tta", 0, []string{"TTA1"}},
	{"audio/x-w64", ".w64", 0, []string{"riff"}},
	{"audio/x-wavpack", ".wv", 0, []string{"wvpk"}},
	{"audio/x-tak", ".tak", 0, []string{"tBaK"}},
	{"audio/x-shorten", ".shn", 0, []string{"ajkg"}},
}

// Formats returns every Format.
func Formats() (all []Format) {
	for i := range formats {
		all = append(all, Format(i))
	}
	return all
}

// MIME returns the type that players know the format by.
func (f Format) MIME() string { return formats[f].mime }

// Extension returns the format's usual file extension, with its dot.
func (f Format) Extension() string { return formats[f].extension }

// identify finds the format from the signature in head. The file's name counts only for formats that have no
// signature, and the default is MP3.
func identify(name string, head []byte) Format {
	named := mp3
	extension := strings.ToLower(path.Ext(name))
	for i, f := range formats {
		if f.signatures == nil && f.extension == extension {
			named = Format(i)
		}
		for _, signature := range f.signatures {
			if strings.HasPrefix(string(head[min(f.offset, len(head)):]), signature) {
				return Format(i)
			}
		}
	}
	return named
}

// FormatNamed guesses a format from the extension of a name or a URL's path. The default is MP3.
func FormatNamed(name string) Format {
	extension := strings.ToLower(path.Ext(name))
	for i, f := range formats {
		if f.extension == extension {
			return Format(i)
		}
	}
	return mp3
}
