package decode

import (
	"errors"
	"io"
	"math"
)

const (
	// warmUpFrames is how much is decoded before the target, as the synthesis filters depend on the last two granules.
	warmUpFrames = 4 * granuleFrames
	// synthesisPeriod is a whole number of packets of every layer, and of turns of a decoder's 512-sample filter
	// buffer. Decoding that starts at a multiple of it adds its terms in the same order as decoding from the start, and
	// so gives the very same samples.
	synthesisPeriod = 8 * granuleFrames
	// constantCheckSize is how many bytes must keep a bit rate for it to pass as constant.
	constantCheckSize = 24 << 10
)

// seekBefore moves to a packet from which a new decoder has settled by the given audible frame. It knows exactly where
// it lands. The table in a Xing header is too coarse for that, so at a variable bit rate it counts packets from the
// nearest indexed one.
func (r *mp3Reader) seekBefore(audible int64) error {
	from := max(0, r.info.decodedFrame(audible)-warmUpFrames) / synthesisPeriod * synthesisPeriod
	if err := r.moveToOrBefore(from - r.index.nearest(from).header.reservoirFrames()); err != nil {
		return err
	}
	r.reservoir = r.reservoir[:0]
	for r.next.frame < from {
		p, err := r.peek()
		if errors.Is(err, errTruncated) && (r.info.packets == 0 || audible >= r.length) {
			return io.EOF
		} else if err != nil {
			return err
		}
		r.advance(p)
	}
	return nil
}

// moveToOrBefore moves to a packet that starts no later than a decoded frame, or to the first.
func (r *mp3Reader) moveToOrBefore(frame int64) error {
	known := r.index.nearest(frame)
	if packet := frame / int64(r.start.header.frames()); r.constant && packet-known.packet > r.index.stride() {
		// Stay clear of the end, where there may be tags or too few packets to check.
		packet = min(packet, r.packetsIn(r.src.size-r.start.offset-constantCheckSize))
		if packet > known.packet && r.jumpTo(packet) {
			return nil
		}
	}
	r.next = known
	return r.src.seek(known.offset)
}

// jumpTo goes to where a constant bit rate puts a packet, and reports whether it is there.
func (r *mp3Reader) jumpTo(packet int64) bool {
	h := r.start.header
	slack := h.slotSize() // encoders differ in which packets they pad
	if r.src.seek(r.start.offset+h.sizeOf(packet)-int64(slack)) != nil {
		return false
	}
	for offset := range 2*slack + 1 {
		if r.looksConstant(offset) {
			r.src.advance(offset)
			r.next = mp3Position{offset: r.src.offset, packet: packet, frame: packet * int64(h.frames()), header: h}
			return true
		}
	}
	return false
}

// looksConstant reports whether the packets from offset keep the first one's bit rate.
func (r *mp3Reader) looksConstant(offset int) bool {
	size := 0
	for count := int64(0); size < constantCheckSize; count++ {
		h, ok := parseMP3Header(r.src.peekAt(offset+size, mp3HeaderSize))
		if !ok {
			return count >= minHeaderRun
		}
		drift := int64(size) - h.sizeOf(count)
		if !r.keepsBitRate(h) || max(drift, -drift) > int64(h.slotSize()) {
			return false
		}
		size += h.size()
	}
	return true
}

// packetsIn returns how many packets fit in a number of bytes at a constant bit rate, rounded to the nearest.
func (r *mp3Reader) packetsIn(bytes int64) int64 {
	h := r.start.header
	bits := float64(bytes) * 8
	return int64(math.Round(bits / float64(h.bitRate()) * float64(h.rate()) / float64(h.frames())))
}
