package rtp

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	backoffForEach = 2 * time.Millisecond
	longestBackoff = 40 * time.Millisecond
	// Requests that come this soon after a repair to everyone have crossed it on the way.
	repairCrossing = 10 * time.Millisecond
)

// NACKBackoff is how long one of a crowd of receivers waits before it asks for a packet, given a uniform
// draw from [0, 1). Few draw a short wait, and their repair silences the rest (RFC 5401, 3.2.2).
func NACKBackoff(crowd int, draw float64) time.Duration {
	longest, steepness := min(time.Duration(crowd-1), longestBackoff/backoffForEach)*backoffForEach, math.Log(float64(crowd))+1
	return time.Duration(float64(longest) / steepness * math.Log1p(draw*math.Expm1(steepness)))
}

// RetransmitMulticast is Repair for a stream that many receive. The first to ask for a packet gets it
// directly. If it is asked for again, it goes to everyone. It gives the number of packets sent.
func (s *Sender) RetransmitMulticast(datagram []byte, now clock.Ref, directly func([]byte)) int {
	before := s.resends
	s.asked(datagram, func(p *sentPacket) {
		switch {
		case p.resends == 0:
			s.resend(p, directly)
		case p.shared == 0 || now.Sub(p.shared) > repairCrossing:
			p.shared = now
			s.resend(p, s.send)
		}
	})
	return s.resends - before
}
