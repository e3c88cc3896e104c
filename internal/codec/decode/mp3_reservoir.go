package decode

import (
	"encoding/binary"
)

// mp3Packet is a whole packet, with what is needed to start decoding at it.
type mp3Packet struct {
	mp3Header
	data []byte
	// reservoir is the bit reservoir of layer III: the end of the main data of the packets before this one, where this
	// one's audio may start.
	reservoir []byte
}

// reservoirSize returns the most bytes that a packet can keep in the packets before it.
func (h mp3Header) reservoirSize() int {
	switch {
	case h.layer() != 3:
		return 0
	case h.version() == mpeg1:
		return 511
	}
	return 255
}

// reservoirFrames is how long the smallest packets take to fill the reservoir.
func (h mp3Header) reservoirFrames() int64 {
	if h.version() == mpeg1 {
		return 9 * int64(h.frames())
	}
	return 255 * int64(h.frames())
}

// appendReservoir appends the reservoir that the packet leaves for the next one.
func (p mp3Packet) appendReservoir(to []byte) []byte {
	if p.layer() != 3 {
		return to
	}
	_, mainData := p.split(p.data)
	mainData = lastBytes(mainData, p.reservoirSize())
	to = append(to, lastBytes(p.reservoir, p.reservoirSize()-len(mainData))...)
	return append(to, mainData...)
}

// lacksReservoir reports whether the start of the packet's audio is missing, as on joining a broadcast.
func (p mp3Packet) lacksReservoir() bool {
	if p.layer() != 3 {
		return false
	}
	side, _ := p.split(p.data)
	return side.mainDataBegin().get() > len(p.reservoir)
}

// silenced returns a silent packet that can stand in for p, as it leaves the same reservoir.
func (p mp3Packet) silenced() mp3Packet {
	silent := silentPacket(p.mp3Header, p.appendReservoir(nil))
	silent.reservoir = p.reservoir
	return silent
}

// primer returns the packet that a new decoder is given before p. It is silent, and fills the decoder's reservoir.
func (p mp3Packet) primer() mp3Packet { return silentPacket(p.mp3Header, p.reservoir) }

// silentPacket builds a silent packet of the highest bit rate, which ends with the given reservoir.
func silentPacket(like mp3Header, reservoir []byte) mp3Packet {
	h := like.atBitRate(highestBitRateIndex)
	data := make([]byte, h.size())
	binary.BigEndian.PutUint32(data, h.bits)
	reservoir = lastBytes(reservoir, h.reservoirSize())
	copy(data[len(data)-len(reservoir):], reservoir)
	return mp3Packet{mp3Header: h, data: data}
}

func lastBytes(data []byte, n int) []byte { return data[max(0, len(data)-n):] }
