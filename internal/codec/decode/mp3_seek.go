package decode

import (
	"errors"
	"io"
	"math"
)

const (
	// warmUpPackets is how many packets are decoded before the target, as the synthesis filters depend on the
	// last two granules.
	warmUpPackets = 2
	// constantCheckSize is how many bytes must keep a bit rate for it to pass as constant.
	constantCheckSize = 24 << 10
)

// seekNear knows exactly where it lands. The table in a Xing header is too coarse for that, so at a variable
// bit rate it counts packets, without decoding them, from the nearest indexed one.
func (d *mp3Decoder) seekNear(frame int64) (int64, error) {
	trimmed := d.info.startPadding
	frames := int64(d.first.frames())
	if d.info.packets > 0 && frame+trimmed >= d.audioEnd() {
		if !d.info.tooSmallFor(d.src.size - d.start) {
			return frame, io.EOF
		}
		trimmed += d.info.endPadding
	}
	decodeFrom := max(0, (frame+trimmed)/frames-warmUpPackets)
	if err := d.moveToOrBefore(max(0, decodeFrom-d.first.reservoirPackets())); err != nil {
		return 0, err
	}
	d.synth.reset()
	d.badPackets = 0
	for d.next < decodeFrom {
		h, packet, err := d.nextPacket()
		if errors.Is(err, errTruncated) && d.info.packets == 0 {
			return frame, io.EOF
		} else if err != nil {
			return 0, err
		}
		d.synth.addToReservoir(h, packet)
	}
	landed := decodeFrom * frames
	if d.info.packets > 0 {
		landed -= min(max(0, landed-d.audioEnd()), d.info.endPadding)
	}
	return max(0, landed-d.info.startPadding), nil
}

// moveToOrBefore moves the input to the given packet or an earlier one, and sets d.next to match.
func (d *mp3Decoder) moveToOrBefore(packet int64) error {
	known, offset := d.index.nearest(packet)
	if known == 0 {
		offset = d.start
	}
	if d.constant && packet-known > d.index.stride() {
		// Stay clear of the end, where there may be tags or too few packets to check.
		packet = min(packet, d.packetsIn(d.src.size-d.start-constantCheckSize))
		if packet > known && d.jumpTo(packet) {
			return nil
		}
	}
	d.next = known
	return d.src.seek(offset)
}

// jumpTo goes to where a constant bit rate puts a packet, and reports whether it is there.
func (d *mp3Decoder) jumpTo(packet int64) bool {
	const slack = 1 // encoders differ in which packets they pad
	if d.src.seek(d.start+d.first.sizeOf(packet)-slack) != nil {
		return false
	}
	for offset := range 2*slack + 1 {
		if d.looksConstant(offset) {
			d.src.advance(offset)
			d.next = packet
			return true
		}
	}
	return false
}

// looksConstant reports whether the packets from offset keep the first one's bit rate.
func (d *mp3Decoder) looksConstant(offset int) bool {
	size := 0
	for count := int64(0); size < constantCheckSize; count++ {
		h, ok := parseMP3Header(d.src.peekAt(offset+size, mp3HeaderSize))
		if !ok {
			return count >= minHeaderRun
		}
		drift := int64(size) - h.sizeOf(count)
		if !h.sameStream(d.first) || h.bitRate() != d.first.bitRate() || max(drift, -drift) > 1 {
			return false
		}
		size += h.size()
	}
	return true
}

// packetsIn returns how many packets fit in a number of bytes at a constant bit rate, rounded to the nearest.
func (d *mp3Decoder) packetsIn(bytes int64) int64 {
	bits := float64(bytes) * 8
	return int64(math.Round(bits / float64(d.first.bitRate()) * float64(d.first.rate()) / float64(d.first.frames())))
}
