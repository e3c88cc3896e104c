package rtp

import (
	"time"

	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Receiver depacketises a stream into a JitterBuffer, recovers lost packets by FEC, and makes NACKs
// for the rest. T is the clock by which the caller times those NACKs.
type Receiver[T clock.Instant] struct {
	// Backoff, if set, returns how long to delay each NACK, because another receiver of a multicast
	// stream may send it first. See NACKBackoff.
	Backoff func() time.Duration

	stream      Stream
	buffer      *JitterBuffer
	demuxer     *mpegts.Demuxer // nil for linear PCM
	decoder     payloadDecoder
	fec         fecDecoder
	packet      rtp.Packet  // the one being handled
	stored      bool        // whether the latest datagram held audio
	storedFrame clock.Frame // the first frame of the latest audio

	started        bool // a packet has arrived
	newestSequence uint16
	newestFrame    clock.Frame        // the first frame of the packet with newestSequence
	missing        []missingPacket[T] // oldest first

	lastArrival, lastReport T
	longestGap              time.Duration // between two arrivals
}

// NewReceiver returns a receiver that fills buffer, which must have the stream's format.
func NewReceiver[T clock.Instant](stream Stream, buffer *JitterBuffer) *Receiver[T] {
	r := &Receiver[T]{stream: stream, buffer: buffer, decoder: newPayloadDecoder(stream)}
	if stream.Transport.IsTS() {
		r.demuxer = mpegts.NewDemuxer(stream.Format.Channels(), r.store)
	}
	return r
}

// Receive handles one datagram, and reports whether it brought audio of this stream. It ignores
// datagrams that are malformed or belong to another stream.
func (r *Receiver[T]) Receive(datagram []byte) bool {
	r.stored = false
	if r.stream.Transport == UDPTS {
		r.demuxer.Write(datagram, r.buffer.Next())
		return r.stored
	}
	p := &r.packet
	if isRTCP(datagram) || p.Unmarshal(datagram) != nil || p.Version != 2 {
		return false
	}
	switch {
	case p.SSRC == r.stream.SSRC:
		r.depacketise(datagram)
	case isFECFor(p, r.stream.SSRC):
		recovered := r.fec.recoverPacket(p.Payload, r.stream.SSRC)
		if recovered != nil && p.Unmarshal(recovered) == nil {
			r.depacketise(recovered)
		}
	}
	return r.stored
}

// depacketise stores the audio of r.packet, which has just been parsed from datagram.
func (r *Receiver[T]) depacketise(datagram []byte) {
	p := &r.packet
	if r.demuxer != nil {
		if p.PayloadType != tsPayloadType {
			return
		}
		r.demuxer.Write(p.Payload, r.buffer.Next())
	} else {
		samples := r.decoder.decode(p.PayloadType, p.Payload)
		if samples == nil {
			return
		}
		r.store(unwrapTimestamp(p.Timestamp, r.buffer.Next()), samples)
	}
	r.trackSequence(p.SequenceNumber)
	r.fec.add(datagram, p.SequenceNumber)
}

func (r *Receiver[T]) store(first clock.Frame, samples []float32) {
	r.stored = true
	// The limit keeps a wild timestamp from holding packets on the missing list for long.
	r.storedFrame = min(first, r.buffer.limit())
	if r.stream.IsRevisable() {
		r.storeRevisable(first, samples)
	} else {
		r.buffer.Push(first, samples)
	}
}
