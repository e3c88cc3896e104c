package rtp

import (
	"crypto/subtle"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/pion/rtp"
)

// Forward error correction uses FlexFEC (RFC 8627) with its shortest flexible mask (4.2.2.1). An FEC
// packet is the XOR of the audio packets that it protects. It protects only packets from the same call
// of Send, so it never waits for later audio.
const (
	fecPayloadType = 98
	packetsPerFEC  = 4
	maskBits       = 15
	// maxFECSpan is the most consecutive packets that are protected together. It fits the mask.
	maxFECSpan    = 3 * packetsPerFEC
	rtpHeaderSize = 12
	// The FEC header starts with recovery fields, which are the XOR of the protected packets' flags,
	// lengths and timestamps. The first protected sequence number and the mask follow, 16 bits each.
	recoverySize  = 8
	fecHeaderSize = recoverySize + 4
	// fecHistory is how many audio packets a receiver keeps. That is enough, because an FEC packet
	// directly follows those that it protects. It divides 65536, so indexes survive the sequence wrap.
	fecHistory = 128
)

// xorPacket XORs an RTP packet into the payload of an FEC packet, which grows if need be (RFC 8627, 6.2).
func xorPacket(fec, packet []byte) []byte {
	body := packet[rtpHeaderSize:]
	fec = append(fec, make([]byte, max(0, fecHeaderSize+len(body)-len(fec)))...)
	recovery := [recoverySize]byte{packet[0] & 0x3f, packet[1], byte(len(body) >> 8), byte(len(body))}
	copy(recovery[4:], packet[4:8]) // the timestamp
	subtle.XORBytes(fec, fec[:recoverySize], recovery[:])
	subtle.XORBytes(fec[fecHeaderSize:], fec[fecHeaderSize:][:len(body)], body)
	return fec
}

// sendFEC protects the packets from a sequence number up to the newest. It interleaves them, so that
// neighbours have different FEC packets and a burst of loss can be recovered too.
func (s *Sender) sendFEC(from uint16) {
	for sequenceGap(from, s.sequence) > 0 {
		count := min(sequenceGap(from, s.sequence), maxFECSpan)
		stride := (count + packetsPerFEC - 1) / packetsPerFEC
		for offset := range stride {
			s.sendFECPacket(from+uint16(offset), count-offset, stride)
		}
		from += maxFECSpan
	}
}

// sendFECPacket protects one in every stride of the span packets that start at sequence number first.
func (s *Sender) sendFECPacket(first uint16, span, stride int) {
	var mask uint16
	s.fecPayload = s.fecPayload[:0]
	for i := 0; i < span; i += stride {
		s.fecPayload = xorPacket(s.fecPayload, s.historySlot(first+uint16(i)).bytes)
		mask |= 1 << (maskBits - 1 - i)
	}
	binary.BigEndian.PutUint32(s.fecPayload[recoverySize:], uint32(first)<<16|uint32(mask))
	s.fecSequence++
	newest := s.historySlot(s.sequence - 1).bytes
	header := rtp.Header{
		Version:        2,
		PayloadType:    fecPayloadType,
		SequenceNumber: s.fecSequence,
		Timestamp:      binary.BigEndian.Uint32(newest[4:]), // the time of sending (RFC 8627, 4.2.1)
		SSRC:           s.fecSSRC,
		CSRC:           []uint32{s.stream.SSRC},
	}
	s.fecPacket = marshal(s.fecPacket, &header, s.fecPayload)
	s.send(s.fecPacket)
}

// fecDecoder keeps the latest audio packets, and recovers a lost one from an FEC packet.
type fecDecoder struct {
	history   [fecHistory][]byte // by sequence number
	xor       []byte             // scratch space
	recovered []byte             // scratch space
}

// add keeps a copy of an audio packet, unless it is larger than any that a Sender protects.
func (d *fecDecoder) add(packet []byte, sequence uint16) {
	if len(packet) <= rtpHeaderSize+maxPayload {
		slot := &d.history[sequence%fecHistory]
		*slot = append((*slot)[:0], packet...)
	}
}

// recoverPacket rebuilds the lost audio packet from an FEC payload (RFC 8627, 6.3). It returns nil
// unless exactly one of the protected packets is missing. The result is valid until the next call.
func (d *fecDecoder) recoverPacket(fec []byte, ssrc uint32) []byte {
	if len(fec) < fecHeaderSize {
		return nil
	}
	flexibleMask := fec[0]&0xc0 == 0              // the bits R and F
	shortestMask := fec[recoverySize+2]&0x80 == 0 // the bit k
	if !flexibleMask || !shortestMask {
		return nil
	}
	first := binary.BigEndian.Uint16(fec[recoverySize:])
	mask := binary.BigEndian.Uint16(fec[recoverySize+2:])
	var lost uint16
	present := make([][]byte, 0, maskBits)
	for i := range uint16(maskBits) {
		if mask>>(maskBits-1-i)&1 == 0 {
			continue
		}
		packet := d.history[(first+i)%fecHistory]
		if packet != nil && binary.BigEndian.Uint16(packet[2:]) == first+i {
			present = append(present, packet)
		} else {
			lost = first + i
		}
	}
	if len(present) != bits.OnesCount16(mask)-1 {
		return nil
	}

	d.xor = append(d.xor[:0], fec...)
	for _, packet := range present {
		d.xor = xorPacket(d.xor, packet)
	}
	length := int(binary.BigEndian.Uint16(d.xor[2:]))
	body := d.xor[fecHeaderSize:]
	if length > len(body) {
		return nil
	}
	packet := d.recovered[:0]
	packet = append(packet, 0x80|d.xor[0], d.xor[1]) // version 2, the flags and the payload type
	packet = binary.BigEndian.AppendUint16(packet, lost)
	packet = append(packet, d.xor[4:recoverySize]...) // the timestamp
	packet = binary.BigEndian.AppendUint32(packet, ssrc)
	packet = append(packet, body[:length]...)
	d.recovered = packet
	return packet
}

// isFECFor reports whether p is an FEC packet that protects the stream with this SSRC (RFC 8627, 4.2.1).
func isFECFor(p *rtp.Packet, ssrc uint32) bool {
	return p.PayloadType == fecPayloadType && slices.Equal(p.CSRC, []uint32{ssrc})
}
