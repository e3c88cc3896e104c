package decode

import (
	"encoding/binary"
	"math/bits"

	"github.com/driftless/driftless/internal/audio"
)

const maxFLACHeaderSize = 16

// The channel codes for stereo decorrelation, in which one channel holds the difference (RFC 9639, 9.1.3).
const (
	leftSide = 8 + iota
	sideRight
	midSide
)

// flacHeader starts a block (RFC 9639, 9.1).
type flacHeader struct {
	size        int // of the header, in bytes
	firstFrame  int64
	frames      int
	format      audio.Format
	bits        int
	channelCode byte
}

// isSide reports whether a channel holds a difference, which takes one bit more.
func (h flacHeader) isSide(channel int) bool {
	if h.channelCode == sideRight {
		return channel == 0
	}
	return h.channelCode >= leftSide && channel == 1
}

// peekHeader parses the block header at the current offset without consuming it. It returns false unless the
// header is complete and has the right CRC. The block's format may differ from STREAMINFO's.
func (d *flacDecoder) peekHeader() (flacHeader, bool) {
	const fixedPart = 4
	data := d.src.peek(fixedPart + 1)
	if len(data) <= fixedPart || data[0] != 0xFF || data[1]&0xFE != 0xF8 || data[3]&1 != 0 {
		return flacHeader{}, false
	}
	sizeCode := data[2] >> 4
	rateCode := data[2] & 15
	channelCode := data[3] >> 4
	bitsCode := data[3] >> 1 & 7
	channels := int(channelCode) + 1
	if channelCode >= leftSide {
		channels = 2
	}
	depth := [...]int{d.info.bits, 8, 12, 0, 16, 20, 24, 32}[bitsCode]
	leadingOnes := bits.LeadingZeros8(^data[fixedPart])
	reserved := sizeCode == 0 || rateCode == 15 || depth == 0 || channelCode > midSide
	badNumber := leadingOnes == 1 || leadingOnes == 8 // the number is coded like UTF-8
	if reserved || badNumber {
		return flacHeader{}, false
	}

	numberEnd := fixedPart + max(1, leadingOnes)
	sizeEnd := numberEnd + [16]int{6: 1, 7: 2}[sizeCode]
	rateEnd := sizeEnd + [16]int{12: 1, 13: 2, 14: 2}[rateCode]
	h := flacHeader{size: rateEnd + 1, format: d.info.format, bits: depth, channelCode: channelCode}
	data = d.src.peek(h.size)
	if len(data) < h.size || crc8(data) != 0 {
		return flacHeader{}, false
	}
	h.frames = blockFrames(sizeCode, data[numberEnd:sizeEnd])
	if rateCode != 0 {
		h.format.Rate = blockRate(rateCode, data[sizeEnd:rateEnd])
	}
	if channels != h.format.Channels() {
		h.format.Layout = audio.DefaultLayout(channels)
	}
	h.firstFrame = int64(data[fixedPart] & (0x7F >> leadingOnes))
	for _, b := range data[fixedPart+1 : numberEnd] {
		h.firstFrame = h.firstFrame<<6 | int64(b&0x3F)
	}
	if countsBlocks := data[1]&1 == 0; countsBlocks {
		h.firstFrame *= int64(d.info.blockSize)
	}
	return h, h.frames < 1<<16
}

// blockFrames decodes a block size code. Codes 6 and 7 take the size from explicit (RFC 9639, 9.1.1).
func blockFrames(code byte, explicit []byte) int {
	switch {
	case code == 1:
		return 192
	case code <= 5:
		return 144 << code
	case code == 6:
		return int(explicit[0]) + 1
	case code == 7:
		return int(explicit[0])<<8 + int(explicit[1]) + 1
	}
	return 1 << code
}

// blockRate decodes a sample rate code other than 0. Codes 12 to 14 take the rate from explicit (RFC 9639, 9.1.2).
func blockRate(code byte, explicit []byte) int {
	switch code {
	case 12:
		return 1000 * int(explicit[0])
	case 13:
		return int(binary.BigEndian.Uint16(explicit))
	case 14:
		return 10 * int(binary.BigEndian.Uint16(explicit))
	}
	return [...]int{1: 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000}[code]
}
