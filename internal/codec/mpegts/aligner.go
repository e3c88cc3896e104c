package mpegts

// lockAfter is how many sync bytes, a packet apart, establish sync.
const lockAfter = 3

// Aligner finds the packet boundaries in a byte stream that may be split anywhere and may hold junk.
type Aligner struct {
	rest   []byte
	locked bool
}

// Write passes each packet to put as soon as it is whole. put must not keep it.
func (a *Aligner) Write(data []byte, put func(Packet)) {
	if !a.locked && WholePackets(data) {
		a.rest = a.rest[:0]
		a.locked = true
	}
	a.rest = append(a.rest, data...)
	data = a.rest
	for len(data) >= packetSize {
		if !a.locked && len(data) <= (lockAfter-1)*packetSize {
			break
		}
		// Even when in sync, check the next sync byte if it has come, as this packet may be truncated.
		needed := lockAfter
		if a.locked {
			needed = 2
		}
		a.locked = inSync(data[:min(len(data), needed*packetSize)])
		if a.locked {
			put(data[:packetSize])
			data = data[packetSize:]
		} else {
			data = data[1:]
		}
	}
	a.rest = a.rest[:copy(a.rest, data)]
}

// WholePackets reports whether data is one or more whole packets and nothing else.
func WholePackets(data []byte) bool {
	return len(data) > 0 && len(data)%packetSize == 0 && inSync(data)
}

// HoldsPackets reports whether data is a run of packets in which at least count packets start. It may begin
// and end inside a packet.
func HoldsPackets(data []byte, count int) bool {
	for at := 0; at < packetSize && at+(count-1)*packetSize < len(data); at++ {
		if inSync(data[at:]) && plausible(data[at:]) {
			return true
		}
	}
	return false
}

// inSync reports whether every 188th byte, from the first, is a sync byte.
func inSync(data []byte) bool {
	for at := 0; at < len(data); at += packetSize {
		if data[at] != syncByte {
			return false
		}
	}
	return true
}

// plausible tells packets from a run of the letter G, which is the sync byte: a real packet has a payload or
// an adaptation field.
func plausible(data []byte) bool {
	for at := 3; at < len(data); at += packetSize {
		if data[at]&(hasAdaptation|hasPayload) == 0 {
			return false
		}
	}
	return true
}
