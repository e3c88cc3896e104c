package tags

import (
	"encoding/binary"
	"slices"
)

// lossyExtensions are those of the formats that have no bit depth, and that sampleBits knows nothing more about.
var lossyExtensions = []string{".mp3", ".aac", ".ac3", ".mpc", ".wma"}

// sampleBits returns the bit depth of a file, from the header that it starts with. It returns 16 for a lossy file,
// and 24 for a lossless one whose header is not known here.
func sampleBits(format Format, file section) int {
	const lossy, unknown = 16, 24
	little, big := binary.LittleEndian, binary.BigEndian
	at := func(s section, offset int64) []byte {
		s.cut(offset)
		return s.field(4)
	}
	streamInfoBits := func(flac section) int { return int(big.Uint16(at(flac, 20))>>4&31) + 1 } // RFC 9639, 8.2
	switch extension := format.Extension(); {
	case format == flac:
		return streamInfoBits(file)
	case format == ogg && string(at(file, 37)) == "fLaC":
		return streamInfoBits(file.after(37))
	case format == ogg, slices.Contains(lossyExtensions, extension):
		return lossy
	case format == wav:
		return int(little.Uint16(at(findChunk(file, little, "fmt "), 14)))
	case format == aiff:
		return int(big.Uint16(at(findChunk(file, big, "COMM"), 6)))
	case format == mp4:
		for _, track := range boxes(findBox(file, "moov")) {
			entries := findBox(track, "mdia", "minf", "stbl", "stsd").after(8)
			if config := findBox(findBox(entries, "alac").after(28), "alac"); config.size() > 0 {
				return int(at(config, 9)[0])
			}
			if findBox(entries, "fLaC").size() > 0 {
				return unknown
			}
		}
		return lossy
	case extension == ".wv":
		return 8 * int(at(file, 24)[0]&3+1)
	case extension == ".tta":
		return int(little.Uint16(at(file, 8)))
	case extension == ".ape" && little.Uint16(at(file, 4)) >= 3980: // from that version, a descriptor comes first
		return int(little.Uint16(at(file, int64(little.Uint32(at(file, 8)))+16)))
	}
	return unknown
}

// findChunk returns the body of a chunk of a WAV or AIFF file, or an empty section.
func findChunk(file section, order binary.ByteOrder, wanted string) section {
	for name, body := range chunks(file.after(signatureSize), order) {
		if name == wanted {
			return body
		}
	}
	return file.cut(0)
}
