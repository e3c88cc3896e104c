package mpegts

import (
	"bytes"
	"encoding/binary"
)

const (
	// PacketSize is the size of every Packet, in bytes.
	PacketSize = packetSize
	// PCRRate is the rate of the programme clock reference: 27 MHz.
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

// PID returns the packet's PID, which cannot be trusted if the packet is Damaged.
func (p Packet) PID() PID { return readPID(p[1:]) }

// Damaged reports whether the transport error indicator is set: a demodulator could not correct the packet.
func (p Packet) Damaged() bool { return p[1]&damaged != 0 }

// Scrambled reports whether the payload needs a key.
func (p Packet) Scrambled() bool { return p[3]&0x80 != 0 }

// starts reports whether the payload unit start indicator is set.
func (p Packet) starts() bool { return p[1]&unitStart != 0 }

// PCR returns the packet's programme clock reference at PCRRate, if it has one (2.4.3.5).
func (p Packet) PCR() (int64, bool) {
	hasRoom := p[3]&hasAdaptation != 0 && p[4] >= pcrFieldSize-1 && p[4] < bodySize // p[4] is the field's length
	if p.Damaged() || !hasRoom || p[5]&hasPCR == 0 {
		return 0, false
	}
	base := int64(binary.BigEndian.Uint32(p[6:]))<<1 | int64(p[10]>>7)
	return base*300 + int64(binary.BigEndian.Uint16(p[10:])&0x1ff), true
}

// PTS returns the timestamp of a PES packet that starts in this packet, if any (2.4.3.6). It is safe on a
// truncated packet.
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

// continuity checks one PID's continuity counter (2.4.3.3).
type continuity struct {
	last    []byte
	counter byte
}

// push returns a packet's payload, and whether packets were lost before it. The payload is nil for a duplicate
// or a scrambled packet.
func (c *continuity) push(p Packet) (payload []byte, lost bool) {
	payload = payloadOf(p)
	counter := p[3] & counterMask
	if len(payload) == 0 || p.Scrambled() || counter == c.counter && bytes.Equal(payload, c.last) {
		return nil, false
	}
	lost = counter != (c.counter+1)&counterMask
	c.last = append(c.last[:0], payload...)
	c.counter = counter
	return payload, lost
}
