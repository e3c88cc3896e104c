package rtp

import (
	"slices"

	"github.com/driftless/driftless/internal/codec/mpegts"
)

// Transport is a way to carry a feed. The zero value behaves as RTP.
type Transport string

// The transports, by the names that users and the Playout service know.
const (
	RTP   Transport = "rtp"    // linear PCM in RTP
	RTPTS Transport = "rtp-ts" // a transport stream in RTP (RFC 2250)
	UDPTS Transport = "udp-ts" // a bare transport stream, without retransmission or FEC
	HTTP  Transport = "http"   // RTP packets that the speaker fetches over TCP
	// Multicast is a unicast RTP feed that carries MulticastControl messages, and audio only while
	// the speaker is not playing the multicast stream.
	Multicast Transport = "multicast"
)

// Known reports whether t is one of the transports.
func (t Transport) Known() bool {
	return slices.Contains([]Transport{RTP, RTPTS, UDPTS, HTTP, Multicast}, t)
}

// IsTS reports whether t carries a transport stream, which is always 24-bit.
func (t Transport) IsTS() bool { return t == RTPTS || t == UDPTS }

// IsRevisable reports whether t can carry a revisable stream. That takes sequence numbers, and a feed that the
// source renders.
func (t Transport) IsRevisable() bool { return t != UDPTS && t != Multicast }

// Rate returns the sample rate nearest to want that t can carry.
func (t Transport) Rate(want int) int {
	if t.IsTS() {
		return mpegts.Rate
	}
	return want
}
