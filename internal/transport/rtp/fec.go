package rtp

import (
	"crypto/subtle"
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/pion/rtp"
)

// Parity packets are those of FlexFEC (RFC 8627, 4.2.2.1) with its shortest mask. They cover only
// packets that leave together, so they never wait for later audio.
const (
	parityPayloadType = 98
	packetsPerParity  = 4
	longestCover      = 3 * packetsPerParity // the mask has 15 bits
	rtpHeaderSize     = 12
	// The sum of the covered packets' flags, lengths and timestamps; then the first one's number, and the mask.
	summedSize       = 8
	parityHeaderSize = summedSize + 4
	maskBits         = 15
	// keptForParity packets are enough, as a parity packet follows what it covers. It divides 65536.
	keptForParity = 128
)

// addToSum adds an RTP packet to the payload of a parity packet, which grows if need be (RFC 8627, 6.2).
func addToSum(sum, packet []byte) []byte {
	body := packet[rtpHeaderSize:]
	sum = append(sum, make([]byte, max(0, parityHeaderSize+len(body)-len(sum)))...)
	head := [summedSize]byte{packet[0] & 0x3f, packet[1], byte(len(body) >> 8), byte(len(body))}
	copy(head[4:], packet[4:8])
	subtle.XORBytes(sum, sum[:summedSize], head[:])
	subtle.XORBytes(sum[parityHeaderSize:], sum[parityHeaderSize:][:len(body)], body)
	return sum
}

// protect sends the parity of the packets from one number up to the newest. Neighbours are covered
// by different parity packets, so that a burst of loss can be mended too.
func (s *Sender) protect(from uint16) {
	for ; sequenceGap(from, s.sequence) > 0; from += longestCover {
		count := min(sequenceGap(from, s.sequence), longestCover)
		stride := (count + packetsPerParity - 1) / packetsPerParity
		for first := range stride {
			s.sendParity(from+uint16(first), count-first, stride)
		}
	}
}

func (s *Sender) sendParity(first uint16, span, stride int) {
	var mask uint16
	s.payload = s.payload[:0]
	for i := 0; i < span; i += stride {
		s.payload = addToSum(s.payload, s.kept(first+uint16(i)).bytes)
		mask |= 1 << (maskBits - 1 - i)
	}
	binary.BigEndian.PutUint32(s.payload[summedSize:], uint32(first)<<16|uint32(mask))
	s.paritySequence++
	header := rtp.Header{
		Version: 2, PayloadType: parityPayloadType, SequenceNumber: s.paritySequence, SSRC: s.paritySSRC, CSRC: []uint32{s.stream.SSRC},
		Timestamp: binary.BigEndian.Uint32(s.kept(s.sequence - 1).bytes[4:]), // when it leaves (RFC 8627, 4.2.1)
	}
	s.parity = marshal(s.parity, &header, s.payload)
	s.send(s.parity)
}

// fecDecoder keeps the latest packets, and rebuilds from a parity packet the one that it lacks.
type fecDecoder struct {
	kept         [keptForParity][]byte
	sum, rebuilt []byte
}

func (m *fecDecoder) keep(packet []byte, sequence uint16) {
	if slot := &m.kept[sequence%keptForParity]; len(packet) <= rtpHeaderSize+maxPayload {
		*slot = append((*slot)[:0], packet...)
	}
}

// mend gives the lost packet, or nil unless exactly one is lost (RFC 8627, 6.3).
func (m *fecDecoder) mend(parity []byte, ssrc uint32) []byte {
	if len(parity) < parityHeaderSize || parity[0]&0xc0 != 0 || parity[summedSize+2]&0x80 != 0 {
		return nil // another kind of header, or a longer mask
	}
	first, mask := binary.BigEndian.Uint16(parity[summedSize:]), binary.BigEndian.Uint16(parity[summedSize+2:])
	var lost uint16
	present := make([][]byte, 0, maskBits)
	for i := range uint16(maskBits) {
		switch packet := m.kept[(first+i)%keptForParity]; {
		case mask>>(maskBits-1-i)&1 == 0:
		case packet != nil && binary.BigEndian.Uint16(packet[2:]) == first+i:
			present = append(present, packet)
		default:
			lost = first + i
		}
	}
	if len(present) != bits.OnesCount16(mask)-1 {
		return nil
	}
	m.sum = append(m.sum[:0], parity...)
	for _, packet := range present {
		m.sum = addToSum(m.sum, packet)
	}
	length, body := int(binary.BigEndian.Uint16(m.sum[2:])), m.sum[parityHeaderSize:]
	if length > len(body) {
		return nil
	}
	p := binary.BigEndian.AppendUint16(append(m.rebuilt[:0], 0x80|m.sum[0], m.sum[1]), lost)
	m.rebuilt = binary.BigEndian.AppendUint32(append(p, m.sum[4:summedSize]...), ssrc)
	m.rebuilt = append(m.rebuilt, body[:length]...)
	return m.rebuilt
}

func protects(p *rtp.Packet, ssrc uint32) bool {
	return p.PayloadType == parityPayloadType && slices.Equal(p.CSRC, []uint32{ssrc})
}
