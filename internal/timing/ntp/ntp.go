// Package ntp has a Server that serves a reference clock over NTP (RFC 5905), and a Follower that models one. Both
// take their timestamps from the kernel. The time at which a reply really left is known only after it has, so the
// interleaved mode of RFC 9769 carries it in the next reply. Where UDP is blocked, the same packets go through a
// tunnel.
package ntp

import (
	"fmt"
	"net/netip"
	"strings"
)

// DefaultPort is the well-known port of NTP.
const DefaultPort = 123

// SDPClockName returns an NTP server's name in SDP (RFC 7273, 4.8).
func SDPClockName(server netip.AddrPort) string {
	return "ntp=" + strings.TrimSuffix(server.String(), fmt.Sprint(":", DefaultPort))
}
