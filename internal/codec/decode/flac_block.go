package decode

import "slices"

// decodeBlock fills d.block from the block whose header comes next, and consumes it.
func (d *flacDecoder) decodeBlock(h flacHeader) error {
	count := h.frames * h.format.Channels()
	d.subframes = slices.Grow(d.subframes[:0], count)[:count]
	in := &flacBitReader{src: d.src, at: 8 * uint(h.size)}
	ok := readSubframes(in, h, d.subframes)
	if ok {
		const crcBits = 16
		in.unsigned(-in.at%8 + crcBits)
	}
	switch {
	case in.failed && len(in.data) < maxFLACBlockBytes:
		return d.src.readErrorOr(errTruncated)
	case !ok || in.failed || crc16(in.data[:in.at/8]) != 0:
		return d.damaged()
	}
	d.src.advance(int(in.at / 8))
	d.block = slices.Grow(d.block[:0], count)[:count]
	interleaveSubframes(d.block, d.subframes, h)
	return nil
}

// readSubframes decodes the channels of a block, one after the other. It returns false for a damaged block.
func readSubframes(in *flacBitReader, h flacHeader, subframes []int64) bool {
	for channel := range h.format.Channels() {
		depth := uint(h.bits)
		if h.isSide(channel) {
			depth++
		}
		if !readSubframe(in, subframes[channel*h.frames:][:h.frames], depth) {
			return false
		}
	}
	return true
}

// interleaveSubframes undoes any stereo decorrelation (RFC 9639, 4.2), and scales the samples to the range ±1.
func interleaveSubframes(block []float32, subframes []int64, h flacHeader) {
	scale := 1 / float32(int64(1)<<(h.bits-1))
	// Going by 32 bits, which hold any sample, spares a 32-bit processor a conversion in software.
	float := func(sample int64) float32 { return float32(int32(sample)) * scale }
	first, second := subframes[:h.frames], subframes[h.frames:]
	switch h.channelCode {
	case leftSide:
		for i, left := range first {
			block[2*i], block[2*i+1] = float(left), float(left-second[i])
		}
	case sideRight:
		for i, side := range first {
			block[2*i], block[2*i+1] = float(side+second[i]), float(second[i])
		}
	case midSide:
		for i, mid := range first {
			side := second[i]
			right := mid - side>>1
			block[2*i], block[2*i+1] = float(right+side), float(right)
		}
	default:
		channels := h.format.Channels()
		for channel := range channels {
			for i, sample := range subframes[channel*h.frames:][:h.frames] {
				block[i*channels+channel] = float(sample)
			}
		}
	}
}
