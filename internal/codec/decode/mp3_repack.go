package decode

import "slices"

// fitsRepacked reports whether the stream's bit rate is no higher than the highest that a header can state.
func (h mp3Header) fitsRepacked() bool { return h.freeSize <= h.atBitRate(highestBitRateIndex).size() }

// widened rewrites a free-format packet of layer I or II at the highest bit rate, whose table of bit allocations is
// the one that the free format uses (ISO/IEC 11172-3, table B.2). ffmpeg does not read the free format, and libmpg123
// takes the wrong table for it.
func (p mp3Packet) widened() mp3Packet {
	wide := silentPacket(p.mp3Header, nil)
	copy(wide.body(wide.data), p.body(p.data))
	return wide
}

// mp3Repacker rewrites a stream's layer III packets as unpadded ones of the highest bit rate, for a decoder that
// cannot find their true size. The spare room goes between a packet's own audio and the bytes that it leaves in the
// reservoir. At the top bit rate there may be too little room, and the end of the reservoir is then withheld until the
// next packet.
type mp3Repacker struct {
	withheld int
}

// repack needs a packet that has its reservoir.
func (r *mp3Repacker) repack(p mp3Packet) mp3Packet {
	side, mainData := p.split(p.data)
	borrowed := side.mainDataBegin().get()
	available := slices.Concat(lastBytes(p.reservoir, borrowed), mainData)
	used := min(side.audioSize(), len(available))
	delivered := max(0, borrowed-r.withheld)

	wide := silentPacket(p.mp3Header, nil)
	wideSide, room := wide.split(wide.data)
	copy(wideSide.data, side.data)
	wideSide.mainDataBegin().set(delivered)
	room = room[copy(room, available[delivered:max(delivered, used)]):]
	left := lastBytes(available[used:], p.reservoirSize())
	r.withheld = len(left) - copy(lastBytes(room, len(left)), left)
	return wide
}
