package fileserver

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/input/capture"
)

// sniffSize leaves room for the padding that some MP3s start with.
const sniffSize = 4 << 10

// signatures are those of audio files, with "?" for any byte.
var signatures = []string{
	"ID3", "fLaC", "RIFF????WAVE", "RIFX????WAVE", "RF64????WAVE", "BW64????WAVE", "riff\x2e\x91", "FORM????AIF",
	"????ftypM4A", "????ftypM4B", "caff", ".snd", "wvpk", "MAC ", "MPCK", "TTA1", "DSD ", "FRM8",
	"MP+\x07", "MP+\x17", "tBaK", "ajkg",
}

// containers hold audio or video, and only the extension tells which without reading on.
var (
	containers = []string{
		"OggS", "????ftypiso", "????ftypmp4", "????ftypdash", "\x1a\x45\xdf\xa3", "\x30\x26\xb2\x75",
	}
	videoExtensions = []string{".asf", ".m4v", ".mkv", ".mov", ".mp4", ".ogv", ".webm", ".wmv"}
)

// isAudio reports whether a file looks like audio, by its first bytes. It knows more formats than can be
// decoded, so that such a file gets an error message and is not skipped in silence.
func isAudio(name string, head []byte) bool {
	switch {
	case playlist.IsText(head):
		return false
	case capture.HasSignature(head, containers...):
		return !slices.Contains(videoExtensions, strings.ToLower(filepath.Ext(name)))
	}
	return capture.HasSignature(head, signatures...) || decode.HasMPEGHeader(bytes.TrimLeft(head, "\x00"))
}
