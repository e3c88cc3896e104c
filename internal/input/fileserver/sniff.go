package fileserver

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/input/capture"
)

// sniffSize leaves room for the padding that some MP3s start with.
const sniffSize = 4 << 10

// signatures are those of audio files, with "?" for any byte.
var signatures = []string{
	"ID3", "fLaC", "RIFF????WAVE", "RIFX????WAVE", "RF64????WAVE", "BW64????WAVE", "riff\x2e\x91", "FORM????AIF",
	"????ftypM4A", "????ftypM4B", "caff", ".snd", "wvpk", "MAC ", "MPCK", "TTA1", "DSD ", "FRM8",
}

// containers hold audio or video, and only the extension tells which without reading on.
var (
	containers      = []string{"OggS", "????ftypiso", "????ftypmp4", "????ftypdash", "\x1a\x45\xdf\xa3", "\x30\x26\xb2\x75"}
	videoExtensions = []string{".asf", ".m4v", ".mkv", ".mov", ".mp4", ".ogv", ".webm", ".wmv"}
)

// isAudio goes by the start of a file. It knows more formats than may be decoded, so that music is
// never passed over in silence.
func isAudio(name string, head []byte) bool {
	switch {
	case playlist.IsText(head):
		return false
	case capture.HasSignature(head, containers...):
		return !slices.Contains(videoExtensions, strings.ToLower(filepath.Ext(name)))
	}
	return capture.HasSignature(head, signatures...) || isMPEGHeader(bytes.TrimLeft(head, "\x00"))
}

// isMPEGHeader knows layers II and III with a valid bit rate and sample rate, and AAC in ADTS.
func isMPEGHeader(b []byte) bool {
	if len(b) < 4 || b[0] != 0xFF || b[1]&0xE0 != 0xE0 {
		return false
	}
	version, layer := b[1]>>3&3, b[1]>>1&3
	if layer == 0 {
		return version >= 2
	}
	return version != 1 && layer != 3 && b[2]>>4 != 15 && b[2]>>2&3 != 3
}
