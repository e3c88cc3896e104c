package mpegts

import (
	"bytes"
	"encoding/binary"
)

const (
	// PacketSize is that of every Packet.
	PacketSize = packetSize
	// PCRRate is that of the clock that a PCR reads.
	PCRRate = 300 * ClockRate
	// PCRPeriod is the count at which a PCR wraps.
	PCRPeriod = 300 << 33
)

// PID says which stream a packet belongs to.
type PID uint16

// The PIDs with a fixed meaning (table 2-3, and ETSI EN 300 468, table 1).
const (
	PATPID  PID = 0
	SDTPID  PID = 0x11
	NullPID PID = nullPID
)

func readPID(data []byte) PID { return PID(binary.BigEndian.Uint16(data)) & NullPID }

// Packet is one whole transport packet (2.4.3.2).
type Packet []byte

// PID cannot be trusted if the packet is Damaged.
func (p Packet) PID() PID { return readPID(p[1:]) }

// Damaged reports whether a demodulator failed to correct the packet.
func (p Packet) Damaged() bool { return p[1]&damaged != 0 }

// Scrambled reports whether the payload needs a key.
func (p Packet) Scrambled() bool { return p[3]&0x80 != 0 }

func (p Packet) starts() bool { return p[1]&unitStart != 0 }

// PCR gives the packet's clock reference at PCRRate, if it has one (2.4.3.5).
func (p Packet) PCR() (int64, bool) {
	if p.Damaged() || p[3]&hasAdaptation == 0 || p[4] < pcrFieldSize-1 || p[4] >= bodySize || p[5]&hasPCR == 0 {
		return 0, false
	}
	base := int64(binary.BigEndian.Uint32(p[6:]))<<1 | int64(p[10]>>7)
	return base*300 + int64(binary.BigEndian.Uint16(p[10:])&0x1ff), true
}

// PTS gives that of a PES packet that starts in this one, if any (2.4.3.6). It takes a packet that is cut short.
func (p Packet) PTS() (int64, bool) {
	if len(p) < packetSize || !p.starts() {
		return 0, false
	}
	pes := payloadOf(p)
	if len(pes) < pesHeaderSize || !bytes.HasPrefix(pes, []byte{0, 0, 1}) || pes[pesFixedSize-2]&pesHasPTS == 0 {
		return 0, false
	}
	return readPTS(pes[pesFixedSize:]), true
}

// continuity follows one PID's counter (2.4.3.3).
type continuity struct {
	last    []byte
	counter byte
}

// take gives what is new in a packet, and whether anything was lost before it.
func (c *continuity) take(p Packet) (payload []byte, lost bool) {
	payload, counter := payloadOf(p), p[3]&counterMask
	if len(payload) == 0 || p.Scrambled() || counter == c.counter && bytes.Equal(payload, c.last) {
		return nil, false
	}
	lost = counter != (c.counter+1)&counterMask
	c.last, c.counter = append(c.last[:0], payload...), counter
	return payload, lost
}
