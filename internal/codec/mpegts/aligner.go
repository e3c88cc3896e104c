package mpegts

// lockAfter is how many sync bytes in step are taken for more than chance.
const lockAfter = 3

// Aligner finds the packets in bytes that are cut anywhere and may hold junk.
type Aligner struct {
	rest   []byte
	locked bool
}

// Write hands each packet to put as soon as it is whole. put must not keep it.
func (a *Aligner) Write(data []byte, put func(Packet)) {
	if !a.locked && WholePackets(data) {
		a.rest, a.locked = a.rest[:0], true
	}
	a.rest = append(a.rest, data...)
	data = a.rest
	for len(data) >= packetSize {
		if !a.locked && len(data) <= (lockAfter-1)*packetSize {
			break
		}
		// A packet may have been cut short, unless the next one is where it should be.
		needed := lockAfter
		if a.locked {
			needed = 2
		}
		if a.locked = inStep(data[:min(len(data), needed*packetSize)]); a.locked {
			put(data[:packetSize])
			data = data[packetSize:]
		} else {
			data = data[1:]
		}
	}
	a.rest = a.rest[:copy(a.rest, data)]
}

// WholePackets reports whether data is packets and nothing else.
func WholePackets(data []byte) bool {
	return len(data) > 0 && len(data)%packetSize == 0 && inStep(data)
}

// HoldsPackets reports whether data is a run of at least count packets' starts, even if it begins
// and ends inside a packet.
func HoldsPackets(data []byte, count int) bool {
	for at := 0; at < packetSize && at+(count-1)*packetSize < len(data); at++ {
		if inStep(data[at:]) && plausible(data[at:]) {
			return true
		}
	}
	return false
}

func inStep(data []byte) bool {
	for at := 0; at < len(data); at += packetSize {
		if data[at] != syncByte {
			return false
		}
	}
	return true
}

// plausible tells packets from a run of the letter G: each has a payload or an adaptation field.
func plausible(data []byte) bool {
	for at := 3; at < len(data); at += packetSize {
		if data[at]&(hasAdaptation|hasPayload) == 0 {
			return false
		}
	}
	return true
}
