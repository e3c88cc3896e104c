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
	mp3MidSide     = 1 << 5 // in joint stereo
	mp3Intensity   = 1 << 4 // in joint stereo

	lowestBitRateIndex  = 1
	highestBitRateIndex = 14
)

// mp3Header describes an MPEG audio packet of layer I, II or III.
type mp3Header struct {
	bits uint32 // the four bytes that start the packet (ISO/IEC 11172-3, 2.4.1.3)
	// freeSize is the size of an unpadded packet in a stream of the free format, and otherwise zero. No header
	// states it, so headerRun measures it.
	freeSize int
}

// parseMP3Header returns false unless data starts with a valid header.
func parseMP3Header(data []byte) (mp3Header, bool) {
	if len(data) < mp3HeaderSize {
		return mp3Header{}, false
	}
	h := mp3Header{bits: binary.BigEndian.Uint32(data)}
	synced := h.bits>>21 == 0x7FF
	reserved := h.version() == 1 || h.layer() == 4 || h.bitRateIndex() == 15 || h.rateIndex() == 3
	return h, synced && !reserved && (h.layer() != 1 || h.version() != mpeg25)
}

// MPEGPacketSize returns the size in bytes of the layer II or III packet that data starts with. It returns zero if
// data starts with none, or with one of the free format.
func MPEGPacketSize(data []byte) int {
	if h, ok := parseMP3Header(data); ok && h.layer() != 1 && !h.freeFormat() {
		return h.size()
	}
	return 0
}

// MPEGPacketFrames returns the number of frames and the sample rate of a packet that MPEGPacketSize has accepted.
func MPEGPacketFrames(data []byte) (frames, rate int) {
	h, _ := parseMP3Header(data)
	return h.frames(), h.rate()
}

func (h mp3Header) version() int      { return int(h.bits >> 19 & 3) }
func (h mp3Header) layer() int        { return 4 - int(h.bits>>17&3) }
func (h mp3Header) bitRateIndex() int { return int(h.bits >> 12 & 15) }
func (h mp3Header) rateIndex() int    { return int(h.bits >> 10 & 3) }
func (h mp3Header) freeFormat() bool  { return h.bitRateIndex() == 0 }
func (h mp3Header) mono() bool        { return h.bits>>6&3 == 3 }

// uses reports whether a packet of layer III is coded with mp3MidSide or mp3Intensity.
func (h mp3Header) uses(coding uint32) bool {
	const jointStereo = 1
	return h.bits>>6&3 == jointStereo && h.bits&coding != 0
}

// sameStream reports whether version, layer, sample rate and the use of the free format agree.
func (h mp3Header) sameStream(other mp3Header) bool {
	return (h.bits^other.bits)&(15<<17|3<<10) == 0 && h.freeFormat() == other.freeFormat()
}

// following parses a header of the same stream as h. It returns false if data starts with anything else.
func (h mp3Header) following(data []byte) (mp3Header, bool) {
	next, ok := parseMP3Header(data)
	next.freeSize = h.freeSize
	return next, ok && next.sameStream(h)
}

// atBitRate returns h with another bit rate, and with no padding or CRC.
func (h mp3Header) atBitRate(index uint32) mp3Header {
	h.bits = h.bits&^(mp3BitRateMask|mp3Padded) | index<<12 | mp3NoCRC
	return h
}

func (h mp3Header) rate() int {
	return [...]int{44100, 48000, 32000}[h.rateIndex()] / [...]int{mpeg25: 4, mpeg2: 2, mpeg1: 1}[h.version()]
}

func (h mp3Header) channels() int {
	if h.mono() {
		return 1
	}
	return 2
}

func (h mp3Header) format() audio.Format {
	if h.mono() {
		return audio.Format{Rate: h.rate(), Layout: audio.Mono}
	}
	return audio.Format{Rate: h.rate(), Layout: audio.Stereo}
}

// The bit rates in kbit/s, by layer and index.
var (
	mpeg1BitRates = [...][15]int{
		1: {0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448},
		2: {0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384},
		3: {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
	}
	mpeg2BitRates = [...][15]int{
		1: {0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256},
		2: {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
		3: {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
	}
)

// bitRate returns zero for the free format.
func (h mp3Header) bitRate() int {
	if h.version() == mpeg1 {
		return 1000 * mpeg1BitRates[h.layer()][h.bitRateIndex()]
	}
	return 1000 * mpeg2BitRates[h.layer()][h.bitRateIndex()]
}

func (h mp3Header) frames() int {
	switch {
	case h.layer() == 1:
		return 384
	case h.layer() == 3 && h.version() != mpeg1:
		return granuleFrames
	}
	return 1152
}

func (h mp3Header) samples() int { return h.frames() * h.channels() }

// slotSize returns the unit of a packet's size in bytes. Padding adds one slot.
func (h mp3Header) slotSize() int {
	if h.layer() == 1 {
		return 4
	}
	return 1
}

func (h mp3Header) padding() int { return int(h.bits&mp3Padded/mp3Padded) * h.slotSize() }

// sizeOf returns the size in bytes of a number of packets at this bit rate, give or take one slot.
func (h mp3Header) sizeOf(packets int64) int64 {
	size := packets * int64(h.frames()/8*h.bitRate()) / int64(h.rate())
	return size - size%int64(h.slotSize())
}

// body returns what follows a packet's header and CRC.
func (h mp3Header) body(packet []byte) []byte {
	const crcSize = 2
	if h.bits&mp3NoCRC == 0 {
		return packet[mp3HeaderSize+crcSize:]
	}
	return packet[mp3HeaderSize:]
}

// size counts the bytes of the whole packet.
func (h mp3Header) size() int {
	if h.freeFormat() {
		return h.freeSize + h.padding()
	}
	return int(h.sizeOf(1)) + h.padding()
}
