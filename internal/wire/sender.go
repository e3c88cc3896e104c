package wire

import (
	"math/rand/v2"
	"slices"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/clock"
)

const (
	payloadType = 96
	maxPayload  = 1440 // with its headers, within an Ethernet frame
	maxResends  = 16   // of one packet, so that requests cannot multiply the traffic without bound
)

// Sender cuts a feed into packets, and keeps the latest so that it can send them again.
type Sender struct {
	stream   Stream
	send     func(packet []byte)
	sequence uint16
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
	return &Sender{stream: stream, send: send, sequence: uint16(rand.Uint32()), history: make([]sentPacket, kept)}
}

// Send sends the frames from first.
func (s *Sender) Send(first clock.Frame, samples []float32) {
	channels := s.stream.Format.Channels()
	for part := range slices.Chunk(samples, maxPayload/s.stream.frameBytes()*channels) {
		header := rtp.Header{
			Version: 2, PayloadType: payloadType, SSRC: s.stream.SSRC,
			SequenceNumber: s.sequence, Timestamp: uint32(first),
		}
		slot := &s.history[int(s.sequence)%len(s.history)]
		packet := slices.Grow(slot.bytes[:0], header.MarshalSize()+maxPayload)[:header.MarshalSize()]
		_, _ = header.MarshalTo(packet) // it fits
		*slot = sentPacket{bytes: s.stream.Encoding.Append(packet, part), sequence: s.sequence}
		s.send(slot.bytes)
		s.sequence++
		first += clock.Frame(len(part) / channels)
	}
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

func (s *Sender) resend(sequence uint16) bool {
	slot := &s.history[int(sequence)%len(s.history)]
	if slot.bytes != nil && slot.sequence == sequence && slot.resends < maxResends {
		slot.resends++
		s.send(slot.bytes)
	}
	return true
}
