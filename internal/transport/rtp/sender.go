package rtp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Sender packetises a feed. It keeps the latest packets for retransmission and FEC. It is not safe for
// concurrent use.
type Sender struct {
	// Extensions may be changed between calls. One that the transport cannot carry has no effect.
	Extensions Extensions
	// Dither reduces compressed samples to 16 bits. It may be changed between calls too.
	Dither bool

	stream          Stream
	send            func(packet []byte)
	muxer           *mpegts.Muxer // nil for linear PCM
	encoder         payloadEncoder
	first, end      clock.Frame  // of the last block sent
	discontinuity   bool         // the next packet does not follow on from the last
	sequence        uint16       // of the next packet
	history         []sentPacket // by sequence number
	spareBuffers    [][]byte     // of packets that have left the history
	retransmissions int

	fecPayload, fecPacket []byte // scratch space
	fecSequence           uint16
	fecSSRC               uint32
}

// NewSender returns a Sender that passes each packet to send, which must not keep the slice.
func NewSender(stream Stream, send func(packet []byte)) *Sender {
	channels := stream.Format.Channels()
	s := &Sender{
		stream:      stream,
		send:        send,
		encoder:     newPayloadEncoder(stream),
		sequence:    uint16(rand.Uint32()), // starts at random (RFC 3550, 5.1)
		history:     newHistory(stream),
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

// Send packetises and sends samples that start at frame first. On a revisable stream, that withdraws any frames
// that have been sent from there on.
func (s *Sender) Send(first clock.Frame, samples []float32) {
	firstSequence := s.sequence
	channels := s.stream.Format.Channels()
	s.discontinuity = s.end != 0 && first != s.end
	if first < s.end {
		s.withdraw(first)
	}
	s.first = first
	s.end = first + clock.Frame(len(samples)/channels)
	if s.muxer != nil {
		s.muxer.Write(first, samples)
	} else {
		s.encoder.encode(samples, s.Extensions, s.Dither, func(payloadType uint8, payload []byte, frames int) {
			s.sendRTP(payloadType, uint32(first), payload)
			first += clock.Frame(frames)
		})
	}
	if s.Extensions.FEC && s.stream.Transport != HTTP { // TCP loses no packets
		count := min(sequenceGap(firstSequence, s.sequence), len(s.history))
		s.sendFEC(s.sequence - uint16(count))
	}
}

// sendRTP sends one packet, and keeps it in the history.
func (s *Sender) sendRTP(payloadType uint8, timestamp uint32, payload []byte) {
	marksDiscontinuity := payloadType == tsPayloadType || s.stream.IsRevisable() // RFC 2250, 2.1; RFC 3551, 4.1
	header := rtp.Header{
		Version:        2,
		Marker:         s.discontinuity && marksDiscontinuity,
		PayloadType:    payloadType,
		SequenceNumber: s.sequence,
		Timestamp:      timestamp,
		SSRC:           s.stream.SSRC,
	}
	s.discontinuity = false
	entry := s.newEntry()
	entry.bytes = marshal(entry.bytes, &header, payload)
	s.send(entry.bytes)
	s.sequence++
}

// marshal writes an RTP packet over buffer, and returns it.
func marshal(buffer []byte, header *rtp.Header, payload []byte) []byte {
	packet := slices.Grow(buffer[:0], header.MarshalSize()+maxPayload)[:header.MarshalSize()]
	_, _ = header.MarshalTo(packet) // fails only if packet is too short
	return append(packet, payload...)
}
