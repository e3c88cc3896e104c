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
	// maxMissing is how many missing packets a receiver tracks, unless its stream is revisable.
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
	before   clock.Frame // all of its frames that are still wanted come before this one
	due      T           // when to send the next NACK for it; zero until NACK has seen it
}

// missingLimit returns how many missing packets the receiver tracks.
func (r *Receiver[T]) missingLimit() int {
	if r.stream.IsRevisable() {
		return maxHistoryPackets
	}
	return maxMissing
}

// startsAfresh reports whether the packet that has just arrived cannot be placed after the others. After an
// outage of more than 32768 packets, the sequence number goes back while the audio goes on.
func (r *Receiver[T]) startsAfresh(sequence uint16) bool {
	afterOutage := sequenceGap(r.newestSequence, sequence) < -r.missingLimit() && r.storedFrame > r.newestFrame
	return !r.started || afterOutage
}

// isNewest reports whether the packet that has just arrived was sent after all the others that have.
func (r *Receiver[T]) isNewest(sequence uint16) bool {
	return r.startsAfresh(sequence) || sequenceGap(r.newestSequence, sequence) > 0
}

// trackSequence updates the list of missing packets for one that has arrived.
func (r *Receiver[T]) trackSequence(sequence uint16) {
	gap := sequenceGap(r.newestSequence, sequence)
	switch {
	case r.startsAfresh(sequence):
		r.started = true
		r.missing = nil
	case gap > 0:
		for back := min(gap-1, r.missingLimit()); back > 0; back-- {
			r.missing = append(r.missing, missingPacket[T]{sequence: sequence - uint16(back), before: r.storedFrame})
		}
		r.missing = r.missing[max(0, len(r.missing)-r.missingLimit()):]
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
	s.forEachNACKedIn(datagram, func(p *sentPacket) { s.retransmit(p, s.send) })
}

// Retransmissions counts the packets that have been sent again.
func (s *Sender) Retransmissions() int { return s.retransmissions }

// forEachNACKedIn is forEachNACKed for all the RTCP packets in a datagram.
func (s *Sender) forEachNACKedIn(datagram []byte, visit func(*sentPacket)) {
	packets, _ := rtcp.Unmarshal(datagram) // a datagram that is not RTCP asks for nothing
	for _, packet := range packets {
		s.forEachNACKed(packet, visit)
	}
}

// forEachNACKed calls visit for each packet that a NACK asks for and that may still be retransmitted.
func (s *Sender) forEachNACKed(packet rtcp.Packet, visit func(*sentPacket)) {
	nack, isNACK := packet.(*rtcp.TransportLayerNack)
	if !isNACK || nack.MediaSSRC != s.stream.SSRC {
		return
	}
	for _, pair := range nack.Nacks {
		pair.Range(func(sequence uint16) bool {
			if p := s.sent(sequence); p != nil && p.retransmissions < maxRetransmissions {
				visit(p)
			}
			return true
		})
	}
}

func (s *Sender) retransmit(p *sentPacket, send func([]byte)) {
	p.retransmissions++
	s.retransmissions++
	send(p.bytes)
}
