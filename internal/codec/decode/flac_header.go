package decode

import (
	"math/bits"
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
	channelCode byte
}

// peekHeader parses the block header at the current offset without consuming it. It returns false unless the
// header is complete, has the right CRC and agrees with STREAMINFO.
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
	depth := [...]int{d.bits, 8, 12, 0, 16, 20, 24, 32}[bitsCode]
	leadingOnes := bits.LeadingZeros8(^data[fixedPart])
	reserved := sizeCode == 0 || rateCode == 15 || channelCode > midSide
	badNumber := leadingOnes == 1 || leadingOnes == 8 // the number is coded like UTF-8
	if reserved || badNumber || channels != d.format.Channels() || depth != d.bits {
		return flacHeader{}, false
	}

	numberEnd := fixedPart + max(1, leadingOnes)
	sizeEnd := numberEnd + [16]int{6: 1, 7: 2}[sizeCode]
	h := flacHeader{size: sizeEnd + [16]int{12: 1, 13: 2, 14: 2}[rateCode] + 1, channelCode: channelCode}
	data = d.src.peek(h.size)
	if len(data) < h.size || crc8(data) != 0 {
		return flacHeader{}, false
	}
	h.frames = blockFrames(sizeCode, data[numberEnd:sizeEnd])
	h.firstFrame = int64(data[fixedPart] & (0x7F >> leadingOnes))
	for _, b := range data[fixedPart+1 : numberEnd] {
		h.firstFrame = h.firstFrame<<6 | int64(b&0x3F)
	}
	if countsBlocks := data[1]&1 == 0; countsBlocks {
		h.firstFrame *= int64(d.blockSize)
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

// substitute encodes a header for the same block that leaves the rate and the bit depth to STREAMINFO. The
// library needs it: it refuses the code for 32 bits, and logs a line for every block at 24 and 176.4 kHz.
func (h flacHeader) substitute() []byte {
	data := []byte{0xFF, 0xF8, 0x70, h.channelCode << 4, 0, byte((h.frames - 1) >> 8), byte(h.frames - 1)}
	return append(data, crc8(data))
}
