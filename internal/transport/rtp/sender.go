package rtp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/codec/lossless"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	payloadType         = 96
	losslessPayloadType = 97
	tsPayloadType       = 33   // RFC 3551, 6
	maxPayload          = 1440 // with its headers or those of its parity, within an Ethernet frame
	maxResends          = 16   // of one packet, so that requests cannot multiply the traffic without bound
)

// Sender cuts a feed into packets, and keeps the latest so that it can send them again.
type Sender struct {
	// Extensions may be changed between calls. One that the transport cannot carry has no effect.
	Extensions Extensions

	stream   Stream
	send     func(packet []byte)
	muxer    *mpegts.Muxer // nil for linear PCM
	encoder  *lossless.Encoder
	payload  []byte
	end      clock.Frame // of the last frames sent
	jumped   bool
	sequence uint16
	resends  int
	history  []sentPacket // by sequence number; its length divides 65536

	parity         []byte
	paritySequence uint16
	paritySSRC     uint32
}

type sentPacket struct {
	bytes    []byte
	sequence uint16
	resends  int
	shared   clock.Ref // when it was last sent again to everyone
}

// NewSender hands its packets to send, which must not keep them.
func NewSender(stream Stream, send func(packet []byte)) *Sender {
	kept := 128
	for kept*stream.packetFrames() < stream.Format.Rate/2 { // at least half a second
		kept *= 2
	}
	s := &Sender{
		stream: stream, send: send, encoder: lossless.NewEncoder(stream.Format.Channels()),
		sequence: uint16(rand.Uint32()), paritySequence: uint16(rand.Uint32()), history: make([]sentPacket, kept),
		paritySSRC: stream.SSRC ^ (1 + rand.Uint32N(math.MaxUint32-1)), // any but the audio's and the receiver's
	}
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
	from, channels := s.sequence, s.stream.Format.Channels()
	s.jumped, s.end = s.end != 0 && first != s.end, first+clock.Frame(len(samples)/channels)
	switch {
	case s.muxer != nil:
		s.muxer.Write(first, samples)
	case s.Extensions.Lossless:
		s.encoder.Encode(samples, maxPayload, func(payload []byte, frames int) {
			s.sendRTP(losslessPayloadType, uint32(first), payload)
			first += clock.Frame(frames)
		})
	default:
		for part := range slices.Chunk(samples, s.stream.packetFrames()*channels) {
			s.payload = s.stream.Encoding.Append(s.payload[:0], part)
			s.sendRTP(payloadType, uint32(first), s.payload)
			first += clock.Frame(len(part) / channels)
		}
	}
	if s.Extensions.FEC && s.stream.Transport != HTTP {
		s.protect(s.sequence - uint16(min(sequenceGap(from, s.sequence), len(s.history))))
	}
}

func (s *Sender) sendRTP(kind uint8, timestamp uint32, payload []byte) {
	header := rtp.Header{Version: 2, PayloadType: kind, SSRC: s.stream.SSRC, SequenceNumber: s.sequence, Timestamp: timestamp}
	header.Marker, s.jumped = s.jumped && kind == tsPayloadType, false // RFC 2250, 2.1
	slot := s.kept(s.sequence)
	*slot = sentPacket{bytes: marshal(slot.bytes, &header, payload), sequence: s.sequence}
	s.send(slot.bytes)
	s.sequence++
}

func (s *Sender) kept(sequence uint16) *sentPacket { return &s.history[int(sequence)%len(s.history)] }

func marshal(reused []byte, header *rtp.Header, payload []byte) []byte {
	packet := slices.Grow(reused[:0], header.MarshalSize()+maxPayload)[:header.MarshalSize()]
	_, _ = header.MarshalTo(packet) // it fits
	return append(packet, payload...)
}

// Retransmit sends again whatever an RTCP datagram asks for, and ignores anything else.
func (s *Sender) Retransmit(datagram []byte) {
	s.asked(datagram, func(p *sentPacket) { s.resend(p, s.send) })
}

// asked gives each packet that a datagram asks for, and that can still be sent again.
func (s *Sender) asked(datagram []byte, each func(*sentPacket)) {
	packets, _ := rtcp.Unmarshal(datagram)
	for _, packet := range packets {
		if nack, ok := packet.(*rtcp.TransportLayerNack); ok && nack.MediaSSRC == s.stream.SSRC {
			for _, pair := range nack.Nacks {
				pair.Range(func(sequence uint16) bool {
					if p := s.kept(sequence); p.bytes != nil && p.sequence == sequence && p.resends < maxResends {
						each(p)
					}
					return true
				})
			}
		}
	}
}

// Retransmissions counts the packets that have been sent again.
func (s *Sender) Retransmissions() int { return s.resends }

func (s *Sender) resend(p *sentPacket, send func([]byte)) {
	p.resends++
	s.resends++
	send(p.bytes)
}
