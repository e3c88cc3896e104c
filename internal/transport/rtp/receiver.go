package rtp

import (
	"slices"
	"time"

	"github.com/pion/rtcp"
	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/codec/lossless"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	askAgainAfter = 15 * time.Millisecond
	maxMissing    = 1024
	maxAsked      = 250 // in one request: pion/rtcp refuses to write more than 253 entries
)

// Receiver puts a stream's packets into a buffer, and says which to ask for again.
type Receiver struct {
	// Backoff, if set, is how long to wait before each request, for another receiver may make it first.
	Backoff func() time.Duration

	stream  Stream
	buffer  *JitterBuffer
	demuxer *mpegts.Demuxer // nil for linear PCM
	decoder *lossless.Decoder
	mender  fecDecoder
	packet  rtp.Packet
	samples []float32
	stored  bool        // whether the last datagram held audio,
	first   clock.Frame // and where the last audio starts

	started bool
	newest  uint16
	reached clock.Frame // where the newest packet starts
	missing []missingPacket
}

type missingPacket struct {
	sequence uint16
	before   clock.Frame // its frames come before this one
	due      clock.Host  // when to ask next; zero at first
}

// NewReceiver fills buffer, which has the stream's format.
func NewReceiver(stream Stream, buffer *JitterBuffer) *Receiver {
	r := &Receiver{stream: stream, buffer: buffer, decoder: lossless.NewDecoder(stream.Format.Channels())}
	if stream.Transport.IsTS() {
		r.demuxer = mpegts.NewDemuxer(stream.Format.Channels(), r.store)
	}
	return r
}

// Receive takes a datagram, and reports whether it brought audio of this stream.
func (r *Receiver) Receive(datagram []byte) bool {
	r.stored = false
	switch p := &r.packet; {
	case r.stream.Transport == UDPTS:
		r.demuxer.Write(datagram, r.buffer.Next())
	case isRTCP(datagram) || p.Unmarshal(datagram) != nil || p.Version != 2:
	case p.SSRC == r.stream.SSRC:
		r.unpack(datagram)
	case protects(p, r.stream.SSRC):
		if lost := r.mender.mend(p.Payload, r.stream.SSRC); lost != nil && p.Unmarshal(lost) == nil {
			r.unpack(lost)
		}
	}
	return r.stored
}

// unpack stores the audio of the packet that has just been parsed.
func (r *Receiver) unpack(datagram []byte) {
	p := &r.packet
	first := unwrapTimestamp(p.Timestamp, r.buffer.Next())
	switch {
	case r.demuxer != nil && p.PayloadType == tsPayloadType:
		r.demuxer.Write(p.Payload, r.buffer.Next())
	case r.demuxer == nil && p.PayloadType == losslessPayloadType:
		samples := r.decoder.Decode(p.Payload)
		if samples == nil {
			return
		}
		r.store(first, samples)
	case r.demuxer == nil && p.PayloadType == payloadType && len(p.Payload)%r.stream.frameBytes() == 0:
		size := len(p.Payload) / r.stream.Encoding.Bytes
		r.samples = slices.Grow(r.samples[:0], size)[:size]
		r.stream.Encoding.Decode(r.samples, p.Payload)
		r.store(first, r.samples)
	default: // RFC 3550, 5.1
		return
	}
	r.count(p.SequenceNumber)
	r.mender.keep(datagram, p.SequenceNumber)
}

func (r *Receiver) store(first clock.Frame, samples []float32) {
	r.buffer.Push(first, samples)
	r.stored, r.first = true, min(first, r.buffer.limit()) // so that a wild timestamp is soon forgotten
}

// count notes that a packet has come, and which before it have not.
func (r *Receiver) count(sequence uint16) {
	first, gap := r.first, sequenceGap(r.newest, sequence)
	switch {
	case !r.started, gap < -maxMissing && first > r.reached: // an outage of more than half the numbers
		r.started, r.newest, r.reached, r.missing = true, sequence, first, nil
	case gap > 0:
		for back := min(gap-1, maxMissing); back > 0; back-- {
			r.missing = append(r.missing, missingPacket{sequence: sequence - uint16(back), before: first})
		}
		r.newest, r.reached, r.missing = sequence, first, r.missing[max(0, len(r.missing)-maxMissing):]
	default:
		r.missing = slices.DeleteFunc(r.missing, func(m missingPacket) bool { return m.sequence == sequence })
	}
}

// NACK is the RTCP datagram that asks for what is missing and still in time, or nil if none is due.
func (r *Receiver) NACK(now clock.Host) []byte {
	r.missing = slices.DeleteFunc(r.missing, func(m missingPacket) bool { return m.before <= r.buffer.Next() })
	var sequences []uint16
	var backoff time.Duration
	if r.Backoff != nil && len(r.missing) > 0 {
		backoff = r.Backoff()
	}
	for i := range r.missing {
		m := &r.missing[i]
		if m.due == 0 {
			m.due = now.Add(backoff)
		}
		if m.due <= now && len(sequences) < maxAsked {
			sequences, m.due = append(sequences, m.sequence), now.Add(askAgainAfter+backoff)
		}
	}
	if sequences == nil {
		return nil
	}
	self := ^r.stream.SSRC
	return compound(self, "speaker", &rtcp.TransportLayerNack{
		SenderSSRC: self, MediaSSRC: r.stream.SSRC, Nacks: rtcp.NackPairsFromSequenceNumbers(sequences),
	})
}

// NextNACK is when Request will next have something to ask, or zero.
func (r *Receiver) NextNACK() (due clock.Host) {
	for _, m := range r.missing {
		if due == 0 || m.due < due {
			due = m.due
		}
	}
	return due
}
