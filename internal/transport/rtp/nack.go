package rtp

import (
	"slices"
	"time"

	"github.com/pion/rtcp"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// nackInterval is the least time between two NACKs for the same packet.
	nackInterval = 15 * time.Millisecond
	// maxMissing is how many missing packets a receiver tracks.
	maxMissing = 1024
	// maxPacketsPerNACK keeps a NACK within the 253 entries that pion/rtcp agrees to write.
	maxPacketsPerNACK = 250
	// maxRetransmissions is how often one packet may be retransmitted, so that NACKs cannot multiply
	// the traffic without bound.
	maxRetransmissions = 16
)

// missingPacket is a gap in the sequence numbers that a receiver has seen.
type missingPacket[T clock.Instant] struct {
	sequence uint16
	before   clock.Frame // all of its frames come before this one
	due      T           // when to send the next NACK for it; zero until NACK has seen it
}

// trackSequence updates the list of missing packets for one that has arrived.
func (r *Receiver[T]) trackSequence(sequence uint16) {
	gap := sequenceGap(r.newestSequence, sequence)
	// After an outage of more than 32768 packets, the sequence number goes back while the audio goes on.
	afterOutage := gap < -maxMissing && r.storedFrame > r.newestFrame
	switch {
	case !r.started || afterOutage:
		r.started = true
		r.missing = nil
	case gap > 0:
		for back := min(gap-1, maxMissing); back > 0; back-- {
			r.missing = append(r.missing, missingPacket[T]{sequence: sequence - uint16(back), before: r.storedFrame})
		}
		r.missing = r.missing[max(0, len(r.missing)-maxMissing):]
	default: // a late packet, a retransmission or a duplicate
		r.missing = slices.DeleteFunc(r.missing, func(m missingPacket[T]) bool { return m.sequence == sequence })
		return
	}
	r.newestSequence = sequence
	r.newestFrame = r.storedFrame
}

// NACK returns an RTCP datagram with a generic NACK (RFC 4585, 6.2.1) for the missing packets that
// could still be played, or nil if none is due.
func (r *Receiver[T]) NACK(now T) []byte {
	r.missing = slices.DeleteFunc(r.missing, func(m missingPacket[T]) bool { return m.before <= r.buffer.Next() })
	var backoff time.Duration
	if r.Backoff != nil && len(r.missing) > 0 {
		backoff = r.Backoff()
	}
	var sequences []uint16
	for i := range r.missing {
		m := &r.missing[i]
		if m.due == 0 {
			m.due = now + T(backoff)
		}
		if m.due <= now && len(sequences) < maxPacketsPerNACK {
			sequences = append(sequences, m.sequence)
			m.due = now + T(nackInterval+backoff)
		}
	}
	if sequences == nil {
		return nil
	}
	ownSSRC := ^r.stream.SSRC
	return compoundRTCP(ownSSRC, "speaker", &rtcp.TransportLayerNack{
		SenderSSRC: ownSSRC, MediaSSRC: r.stream.SSRC, Nacks: rtcp.NackPairsFromSequenceNumbers(sequences),
	})
}

// NextNACK returns when NACK should next be called, or zero if no packet is missing.
func (r *Receiver[T]) NextNACK() (due T) {
	for _, m := range r.missing {
		if due == 0 || m.due < due {
			due = m.due
		}
	}
	return due
}

// Retransmit sends again the packets that the NACKs in an RTCP datagram ask for, unchanged and with
// their original sequence numbers. It ignores any other datagram.
func (s *Sender) Retransmit(datagram []byte) {
	s.forEachNACKed(datagram, func(p *sentPacket) { s.retransmit(p, s.send) })
}

// Retransmissions counts the packets that have been sent again.
func (s *Sender) Retransmissions() int { return s.retransmissions }

// forEachNACKed calls visit for each packet that a datagram asks for and that may still be retransmitted.
func (s *Sender) forEachNACKed(datagram []byte, visit func(*sentPacket)) {
	packets, err := rtcp.Unmarshal(datagram)
	if err != nil {
		return // it is not RTCP, so it asks for nothing
	}
	for _, packet := range packets {
		nack, isNACK := packet.(*rtcp.TransportLayerNack)
		if !isNACK || nack.MediaSSRC != s.stream.SSRC {
			continue
		}
		for _, pair := range nack.Nacks {
			pair.Range(func(sequence uint16) bool {
				p := s.historySlot(sequence)
				if p.bytes != nil && p.sequence == sequence && p.retransmissions < maxRetransmissions {
					visit(p)
				}
				return true
			})
		}
	}
}

func (s *Sender) retransmit(p *sentPacket, send func([]byte)) {
	p.retransmissions++
	s.retransmissions++
	send(p.bytes)
}
