package decode

import (
	"encoding/binary"

	"github.com/driftless/driftless/internal/audio"
)

const (
	mp3HeaderSize = 4

	mpeg25 = 0
	mpeg2  = 2
	mpeg1  = 3

	mp3NoCRC       = 1 << 16
	mp3BitRateMask = 15 << 12
	mp3Padded      = 1 << 9
)

// mp3Header is the four bytes that start an MPEG audio packet (ISO/IEC 11172-3, 2.4.1.3). Layer II is
// recognised only so that it can be passed to ffmpeg.
type mp3Header uint32

// parseMP3Header returns false unless data starts with a valid header of layer II or III. It also refuses the
// free format, whose packets do not state their size.
func parseMP3Header(data []byte) (mp3Header, bool) {
	if len(data) < mp3HeaderSize {
		return 0, false
	}
	h := mp3Header(binary.BigEndian.Uint32(data))
	synced := h>>21 == 0x7FF
	reserved := h.version() == 1 || h.bitRateIndex() == 15 || h>>10&3 == 3 // the last is the sample rate
	freeFormat := h.bitRateIndex() == 0
	return h, synced && !reserved && !freeFormat && (h.layer() == 2 || h.layer() == 3)
}

// MPEGPacketSize returns the size in bytes of the layer II or III packet that data starts with, or zero if it
// starts with none.
func MPEGPacketSize(data []byte) int {
	if h, ok := parseMP3Header(data); ok {
		return h.size()
	}
	return 0
}

func (h mp3Header) version() int      { return int(h >> 19 & 3) }
func (h mp3Header) layer() int        { return 4 - int(h>>17&3) }
func (h mp3Header) bitRateIndex() int { return int(h >> 12 & 15) }
func (h mp3Header) mono() bool        { return h>>6&3 == 3 }

// sameStream reports whether version, layer and sample rate agree.
func (h mp3Header) sameStream(other mp3Header) bool { return (h^other)&(15<<17|3<<10) == 0 }

func (h mp3Header) rate() int {
	return [...]int{44100, 48000, 32000}[h>>10&3] / [...]int{mpeg25: 4, mpeg2: 2, mpeg1: 1}[h.version()]
}

func (h mp3Header) format() audio.Format {
	if h.mono() {
		return audio.Format{Rate: h.rate(), Layout: audio.Mono}
	}
	return audio.Format{Rate: h.rate(), Layout: audio.Stereo}
}

func (h mp3Header) bitRate() int {
	kilobits := [...]int{0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160}
	if h.version() == mpeg1 && h.layer() == 3 {
		kilobits = [...]int{0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320}
	} else if h.version() == mpeg1 {
		kilobits = [...]int{0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384}
	}
	return 1000 * kilobits[h.bitRateIndex()]
}

func (h mp3Header) frames() int {
	if h.version() != mpeg1 && h.layer() == 3 {
		return 576
	}
	return 1152
}

// sizeOf returns the size in bytes of a number of packets at this bit rate, give or take one byte.
func (h mp3Header) sizeOf(packets int64) int64 {
	return packets * int64(h.frames()/8*h.bitRate()) / int64(h.rate())
}

// size counts the bytes of the whole packet.
func (h mp3Header) size() int { return int(h.sizeOf(1)) + int(h&mp3Padded/mp3Padded) }

func (h mp3Header) sideInfoSize() int {
	switch {
	case h.version() == mpeg1 && !h.mono():
		return 32
	case h.version() != mpeg1 && h.mono():
		return 9
	}
	return 17
}

// split cuts a whole packet into its side information and its share of the main data.
func (h mp3Header) split(packet []byte) (sideInfo, mainData []byte) {
	packet = packet[mp3HeaderSize:]
	if h&mp3NoCRC == 0 {
		packet = packet[2:]
	}
	return packet[:h.sideInfoSize()], packet[h.sideInfoSize():]
}
