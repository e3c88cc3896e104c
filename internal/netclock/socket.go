// Package netclock serves a reference clock over NTP (RFC 5905), and follows one. Both ends take
// their times from the kernel, and the interleaved mode of RFC 9769 carries the server's send time.
package netclock

import (
	"net"
	"net/netip"

	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/lan"
	"github.com/driftless/driftless/internal/tunnel"
)

// socket is a UDP socket or a tunnel that says when each packet passed the network device.
type socket struct {
	net.Conn
	udp     *net.UDPConn // one of these two is nil
	stream  *stream
	local   clock.Local
	control []byte
	stamper stamper
}

func newSocket(conn net.Conn, local clock.Local) *socket {
	lan.Mark(conn, lan.ClockClass)
	s := &socket{Conn: conn, local: local, control: make([]byte, 256), stamper: newStamper(conn)}
	if s.udp, _ = conn.(*net.UDPConn); s.udp == nil {
		s.stream = new(stream)
	}
	return s
}

// send takes an address only on a socket that is not connected.
func (s *socket) send(p *packet, to netip.AddrPort) (err error) {
	switch {
	case s.stream != nil:
		_, err = s.Write(tunnel.Append(nil, p[:]))
	case to.IsValid():
		_, err = s.udp.WriteToUDPAddrPort(p[:], to)
	default:
		_, err = s.Write(p[:])
	}
	return err
}

func (s *socket) receive(buffer []byte) (n int, from netip.AddrPort, at clock.Host, err error) {
	var controlLength int
	if s.stream != nil {
		n, controlLength, err = s.readStream(buffer)
	} else {
		n, controlLength, _, from, err = s.udp.ReadMsgUDPAddrPort(buffer, s.control)
	}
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
