package wire

import (
	"math/rand/v2"
	"slices"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/mpegts"
)

const (
	payloadType   = 96
	tsPayloadType = 33   // RFC 3551, 6
	maxPayload    = 1440 // with its headers, within an Ethernet frame
	maxResends    = 16   // of one packet, so that requests cannot multiply the traffic without bound
)

// Sender cuts a feed into packets, and keeps the latest so that it can send them again.
type Sender struct {
	stream   Stream
	send     func(packet []byte)
	muxer    *mpegts.Muxer // nil for linear PCM
	pcm      []byte
	sequence uint16
	resends  int
	history  []sentPacket // by sequence number; its length divides 65536
}

type sentPacket struct {
	bytes    []byte
	sequence uint16
	resends  int
}

// NewSender hands its packets to send, which must not keep them.
func NewSender(stream Stream, send func(packet []byte)) *Sender {
	kept := 128
	for kept*maxPayload < stream.Format.Rate*stream.frameBytes()/2 { // at least half a second
		kept *= 2
	}
	s := &Sender{stream: stream, send: send, sequence: uint16(rand.Uint32()), history: make([]sentPacket, kept)}
	switch stream.Transport {
	case UDPTS:
		s.muxer = mpegts.NewMuxer(stream.Format.Channels(), send)
	case RTPTS: // the timestamp is when the packet is due to be sent, on the PCR's clock (RFC 2250, 2)
		s.muxer = mpegts.NewMuxer(stream.Format.Channels(), func(ts []byte) { s.sendRTP(tsPayloadType, uint32(s.muxer.PCR()), ts) })
	}
	return s
}

// Send sends the frames from first.
func (s *Sender) Send(first clock.Frame, samples []float32) {
	if s.muxer != nil {
		s.muxer.Write(first, samples)
		return
	}
	channels := s.stream.Format.Channels()
	for part := range slices.Chunk(samples, maxPayload/s.stream.frameBytes()*channels) {
		s.pcm = s.stream.Encoding.Append(s.pcm[:0], part)
		s.sendRTP(payloadType, uint32(first), s.pcm)
		first += clock.Frame(len(part) / channels)
	}
}

func (s *Sender) sendRTP(kind uint8, timestamp uint32, payload []byte) {
	header := rtp.Header{Version: 2, PayloadType: kind, SSRC: s.stream.SSRC, SequenceNumber: s.sequence, Timestamp: timestamp}
	slot := &s.history[int(s.sequence)%len(s.history)]
	packet := slices.Grow(slot.bytes[:0], header.MarshalSize()+maxPayload)[:header.MarshalSize()]
	_, _ = header.MarshalTo(packet) // it fits
	*slot = sentPacket{bytes: append(packet, payload...), sequence: s.sequence}
	s.send(slot.bytes)
	s.sequence++
}

// Repair sends again whatever an RTCP datagram asks for, and ignores anything else.
func (s *Sender) Repair(datagram []byte) {
	packets, _ := rtcp.Unmarshal(datagram)
	for _, packet := range packets {
		if nack, ok := packet.(*rtcp.TransportLayerNack); ok && nack.MediaSSRC == s.stream.SSRC {
			for _, pair := range nack.Nacks {
				pair.Range(s.resend)
			}
		}
	}
}

// Resends counts the packets that have been sent again.
func (s *Sender) Resends() int { return s.resends }

func (s *Sender) resend(sequence uint16) bool {
	slot := &s.history[int(sequence)%len(s.history)]
	if slot.bytes != nil && slot.sequence == sequence && slot.resends < maxResends {
		slot.resends++
		s.resends++
		s.send(slot.bytes)
	}
	return true
}
