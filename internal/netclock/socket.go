// Package netclock serves a reference clock over NTP (RFC 5905), and follows one. Both ends take
// their times from the kernel, and the interleaved mode of RFC 9769 carries the server's send time.
package netclock

import (
	"net"
	"net/netip"

	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/lan"
)

// socket is a UDP socket that says when each datagram passed the network device.
type socket struct {
	*net.UDPConn
	local   clock.Local
	control []byte
	stamper stamper
}

func newSocket(conn *net.UDPConn, local clock.Local) *socket {
	lan.Mark(conn, lan.ClockClass)
	return &socket{UDPConn: conn, local: local, control: make([]byte, 256), stamper: newStamper(conn)}
}

func (s *socket) receive(buffer []byte) (n int, from netip.AddrPort, at clock.Host, err error) {
	n, controlLength, _, from, err := s.ReadMsgUDPAddrPort(buffer, s.control)
	if stamp, ok := kernelStamp(s.control[:max(controlLength, 0)]); ok {
		if at, ok := s.local.FromWall(stamp); ok {
			return n, from, at, err
		}
	}
	return n, from, s.local.Now(), err
}

// sentAt improves on a time read just before a send. A stamp that belongs to an earlier datagram
// does no harm: it is still no later than this one left.
func (s *socket) sentAt(before clock.Host) clock.Host {
	if stamp, ok := s.stamper.lastSent(); ok {
		if at, ok := s.local.FromWall(stamp); ok {
			return max(at, before)
		}
	}
	return before
}
