package rtp

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
)

const (
	// minHistory is how much audio a sender keeps for retransmission, beyond its stream's SendAhead.
	minHistory = 500 * time.Millisecond
	// maxHistoryPackets keeps the packets in a history well within half the range of sequence numbers.
	maxHistoryPackets = 1 << 14
)

// sentPacket is an entry of a Sender's history.
type sentPacket struct {
	bytes           []byte // nil if the entry is empty
	sequence        uint16
	first, end      clock.Frame // of the block that the packet is part of
	withdrawn       bool        // a revision has replaced all of that block
	retransmissions int
	lastMulticast   clock.Ref // when it was last retransmitted to a multicast group; zero if never

	// A Flow keeps these.
	sentAt    clock.Ref     // of its latest copy
	ambiguous bool          // two copies may arrive, so a report of it gives no round trip (RFC 6298, 3)
	length    time.Duration // of its audio, roughly
	lost      bool          // a NACK has asked for it
	coding    congestion.Coding
	queued    bool // for retransmission
}

// newHistory returns an empty history for a stream. Its length divides 65536, so that it can be indexed by
// sequence number across the wrap.
func newHistory(stream Stream) []sentPacket {
	size := 128
	for int64(size*stream.packetFrames()) < stream.Format.Frames(stream.SendAhead+minHistory) {
		size *= 2
	}
	return make([]sentPacket, min(size, maxHistoryPackets))
}

// MaxSendAhead returns the longest Stream.SendAhead whose packets a sender and a receiver can keep track of.
func (s Stream) MaxSendAhead() time.Duration {
	const packets = maxHistoryPackets / 2 // a packet of a transport stream holds fewer frames
	return s.Format.Duration(int64(packets * s.packetFrames()))
}

// historySlot returns the entry for a sequence number, which may hold an older packet or none.
func (s *Sender) historySlot(sequence uint16) *sentPacket {
	return &s.history[int(sequence)%len(s.history)]
}

// sent returns the packet with a sequence number, or nil if the history does not have it.
func (s *Sender) sent(sequence uint16) *sentPacket {
	if p := s.historySlot(sequence); p.bytes != nil && p.sequence == sequence {
		return p
	}
	return nil
}

// newEntry empties the entry for the next packet, and gives it a buffer to reuse if there is one.
func (s *Sender) newEntry() *sentPacket {
	p := s.historySlot(s.sequence)
	buffer := p.bytes
	if last := len(s.spareBuffers) - 1; buffer == nil && last >= 0 {
		buffer = s.spareBuffers[last]
		s.spareBuffers = s.spareBuffers[:last]
	}
	*p = sentPacket{bytes: buffer, sequence: s.sequence, first: s.first, end: s.end}
	return p
}

// release drops the packets before a sequence number, so that a stream that runs seconds ahead keeps only what
// is on its way. The newest packet stays, for Flow.probe.
func (s *Sender) release(before uint16) {
	if before == s.sequence {
		before--
	}
	if s.sent(before) == nil {
		return
	}
	for p := s.sent(before - 1); p != nil; p = s.sent(p.sequence - 1) {
		s.spareBuffers = append(s.spareBuffers, p.bytes)
		p.bytes = nil
	}
}

// withdraw marks the packets whose frames all lie at or after a frame as replaced.
func (s *Sender) withdraw(from clock.Frame) {
	for i := range s.history {
		if p := &s.history[i]; p.first >= from {
			p.withdrawn = true
		}
	}
}
