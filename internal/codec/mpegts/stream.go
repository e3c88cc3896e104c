package mpegts

import (
	"cmp"
	"strings"
)

// Codec is an audio format, by the name that the user sees.
type Codec string

// The audio formats that are recognised.
const (
	SMPTE302M Codec = "302M"
	MPEGAudio Codec = "MP2/MP3"
	ADTS      Codec = "AAC"
	LATM      Codec = "AAC-LATM"
	AC3       Codec = "AC-3"
	EAC3      Codec = "E-AC-3"
	AC4       Codec = "AC-4"
	DTS       Codec = "DTS"
	Opus      Codec = "Opus"
)

// Stream is one elementary stream of a programme.
type Stream struct {
	PID      PID
	Video    bool
	Codec    Codec  // empty unless it is audio
	Language string // ISO 639-2, if it is stated
	// Description marks audio description or another supplementary track, which is not the programme's main
	// audio.
	Description bool
}

// The descriptors of 2.6, and of ETSI EN 300 468, table 12.
const (
	registrationTag = 0x05
	languageTag     = 0x0a
	ac3Tag          = 0x6a
	eac3Tag         = 0x7a
	dtsTag          = 0x7b
	extensionTag    = 0x7f

	supplementaryExtension = 0x06
	ac4Extension           = 0x15
)

var (
	// Table 2-34, and ATSC A/52, annexes A and G.
	videoTypes = map[byte]bool{
		0x01: true, 0x02: true, 0x10: true, 0x1b: true, 0x24: true, 0x33: true, 0x42: true, 0xd1: true, 0xea: true,
	}
	codecOfType = map[byte]Codec{0x03: MPEGAudio, 0x04: MPEGAudio, 0x0f: ADTS, 0x11: LATM, 0x81: AC3, 0x87: EAC3}

	codecOfTag          = map[byte]Codec{ac3Tag: AC3, eac3Tag: EAC3, dtsTag: DTS}
	codecOfRegistration = map[string]Codec{
		"BSSD": SMPTE302M, "AC-3": AC3, "EAC3": EAC3, "Opus": Opus, "DTS1": DTS, "DTS2": DTS, "DTS3": DTS,
	}
)

// readStream interprets one entry of a PMT: its stream type and its descriptors.
func readStream(streamType byte, pid PID, described []byte) Stream {
	s := Stream{PID: pid, Video: videoTypes[streamType]}
	if s.Video {
		return s
	}
	var tagged, registered Codec
	for tag, data := range descriptors(described) {
		tagged = cmp.Or(tagged, codecOfTag[tag])
		switch {
		case tag == registrationTag && len(data) >= 4:
			registered = codecOfRegistration[string(data[:4])]
		case tag == languageTag && len(data) >= 4:
			const commentary = 3 // table 2-60
			s.Language = strings.Map(lowerLetter, string(data[:3]))
			s.Description = s.Description || data[3] == commentary
		case (tag == ac3Tag || tag == eac3Tag) && len(data) >= 2 && data[0]&0x80 != 0:
			const visuallyImpaired = 2 // EN 300 468, table D.4
			s.Description = s.Description || data[1]>>3&7 == visuallyImpaired
		case tag == extensionTag && len(data) >= 2 && data[0] == supplementaryExtension:
			s.Description = s.Description || data[1]>>2&0x1f != 0 // its editorial classification (6.4.11)
		case tag == extensionTag && len(data) >= 1 && data[0] == ac4Extension:
			tagged = AC4
		}
	}
	s.Codec = cmp.Or(codecOfType[streamType], tagged, registered)
	return s
}

func lowerLetter(r rune) rune {
	r |= 0x20
	if r < 'a' || r > 'z' {
		return -1
	}
	return r
}
