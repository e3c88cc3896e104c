package rtp

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// The longest NACK backoff grows by backoffPerReceiver for each other receiver, up to maxBackoff.
	backoffPerReceiver = 2 * time.Millisecond
	maxBackoff         = 40 * time.Millisecond
	// For multicastHoldOff after a packet was retransmitted to the group, further NACKs for it are
	// ignored: they were sent before that retransmission arrived.
	multicastHoldOff = 10 * time.Millisecond
)

// NACKBackoff returns how long one of several multicast receivers waits before it sends a NACK. draw
// is a uniform random number in [0, 1).
//
// The wait has a truncated exponential distribution (RFC 5401, 3.2.2): few receivers draw a short one,
// and the retransmission that they cause suppresses the NACKs of the rest.
func NACKBackoff(receivers int, draw float64) time.Duration {
	longest := min(time.Duration(receivers-1), maxBackoff/backoffPerReceiver) * backoffPerReceiver
	lambda := math.Log(float64(receivers)) + 1
	return time.Duration(float64(longest) / lambda * math.Log1p(draw*math.Expm1(lambda)))
}

// RetransmitMulticast is Retransmit for a multicast stream, and returns the number of packets sent.
// The first NACK for a packet is answered through unicast, to that receiver alone. A further NACK
// suggests that many have lost the packet, so it is retransmitted to the whole group.
func (s *Sender) RetransmitMulticast(datagram []byte, now clock.Ref, unicast func(packet []byte)) int {
	before := s.retransmissions
	s.forEachNACKedIn(datagram, func(p *sentPacket) {
		switch {
		case p.retransmissions == 0:
			s.retransmit(p, unicast)
		case p.lastMulticast == 0 || now.Sub(p.lastMulticast) > multicastHoldOff:
			p.lastMulticast = now
			s.retransmit(p, s.send)
		}
	})
	return s.retransmissions - before
}
