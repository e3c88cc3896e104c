package rtp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/codec/lossless"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	pcmPayloadType      = 96
	losslessPayloadType = 97
	tsPayloadType       = 33 // RFC 3551, 6
	// maxPayload keeps an audio packet, and an FEC packet that protects it, within an Ethernet frame.
	maxPayload = 1440
)

// Sender packetises a feed. It keeps the latest packets for retransmission and FEC. It is not safe for
// concurrent use.
type Sender struct {
	// Extensions may be changed between calls. One that the transport cannot carry has no effect.
	Extensions Extensions

	stream          Stream
	send            func(packet []byte)
	muxer           *mpegts.Muxer // nil for linear PCM
	encoder         *lossless.Encoder
	payload         []byte       // scratch space
	end             clock.Frame  // the frame after the last one sent
	discontinuity   bool         // the next packet does not follow on from the last
	sequence        uint16       // of the next packet
	history         []sentPacket // by sequence number; its length divides 65536
	retransmissions int

	fecPacket   []byte // scratch space
	fecSequence uint16
	fecSSRC     uint32
}

// sentPacket is an entry of a Sender's history.
type sentPacket struct {
	bytes           []byte
	sequence        uint16
	retransmissions int
	lastMulticast   clock.Ref // when it was last retransmitted to a multicast group; zero if never
}

// NewSender returns a Sender that passes each packet to send, which must not keep the slice.
func NewSender(stream Stream, send func(packet []byte)) *Sender {
	historySize := 128
	for historySize*stream.packetFrames() < stream.Format.Rate/2 { // keep at least half a second
		historySize *= 2
	}
	channels := stream.Format.Channels()
	s := &Sender{
		stream:      stream,
		send:        send,
		encoder:     lossless.NewEncoder(channels),
		sequence:    uint16(rand.Uint32()), // starts at random (RFC 3550, 5.1)
		history:     make([]sentPacket, historySize),
		fecSequence: uint16(rand.Uint32()),
		// This is any SSRC except the audio's and the receiver's, which is the audio's complement.
		fecSSRC: stream.SSRC ^ (1 + rand.Uint32N(math.MaxUint32-1)),
	}
	switch stream.Transport {
	case UDPTS:
		s.muxer = mpegts.NewMuxer(channels, send)
	case RTPTS:
		// The timestamp is when the packet is due to be sent, on the PCR's clock (RFC 2250, 2).
		s.muxer = mpegts.NewMuxer(channels, func(ts []byte) { s.sendRTP(tsPayloadType, uint32(s.muxer.PCR()), ts) })
	}
	return s
}

// Send packetises and sends samples that start at frame first.
func (s *Sender) Send(first clock.Frame, samples []float32) {
	firstSequence := s.sequence
	channels := s.stream.Format.Channels()
	s.discontinuity = s.end != 0 && first != s.end
	s.end = first + clock.Frame(len(samples)/channels)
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
			s.sendRTP(pcmPayloadType, uint32(first), s.payload)
			first += clock.Frame(len(part) / channels)
		}
	}
	if s.Extensions.FEC && s.stream.Transport != HTTP { // TCP loses no packets
		count := min(sequenceGap(firstSequence, s.sequence), len(s.history))
		s.sendFEC(s.sequence - uint16(count))
	}
}

// sendRTP sends one packet, and keeps it in the history.
func (s *Sender) sendRTP(payloadType uint8, timestamp uint32, payload []byte) {
	header := rtp.Header{
		Version:        2,
		Marker:         s.discontinuity && payloadType == tsPayloadType, // RFC 2250, 2.1
		PayloadType:    payloadType,
		SequenceNumber: s.sequence,
		Timestamp:      timestamp,
		SSRC:           s.stream.SSRC,
	}
	s.discontinuity = false
	slot := s.historySlot(s.sequence)
	*slot = sentPacket{bytes: marshal(slot.bytes, &header, payload), sequence: s.sequence}
	s.send(slot.bytes)
	s.sequence++
}

// historySlot returns the entry for a sequence number, which may hold an older packet or none.
func (s *Sender) historySlot(sequence uint16) *sentPacket {
	return &s.history[int(sequence)%len(s.history)]
}

// marshal writes an RTP packet over buffer, and returns it.
func marshal(buffer []byte, header *rtp.Header, payload []byte) []byte {
	packet := slices.Grow(buffer[:0], header.MarshalSize()+maxPayload)[:header.MarshalSize()]
	_, _ = header.MarshalTo(packet) // fails only if packet is too short
	return append(packet, payload...)
}
