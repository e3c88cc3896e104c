// Package ntp serves a reference clock over NTP (RFC 5905), and follows one. Both ends take
// their times from the kernel, and the interleaved mode of RFC 9769 carries the server's send time.
// A reference clock can itself follow a site's: another maker's NTP server, or a PTP grandmaster.
package ntp

import (
	"net"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
)

// socket is a UDP socket or a tunnel that says when each packet passed the network device.
type socket struct {
	net.Conn
	stream *stream // nil for UDP
	local  clock.Local
	wall   clock.Wall
	port   port
}

func newSocket(conn net.Conn, local clock.Local) *socket {
	lan.SetDSCP(conn, lan.ClockClass)
	s := &socket{Conn: conn, local: local, wall: clock.Wall{Local: local}, port: newPort(conn)}
	if _, udp := conn.(*net.UDPConn); !udp {
		s.stream = new(stream)
	}
	return s
}

// send takes an address only on a socket that is not connected.
func (s *socket) send(p *packet, to netip.AddrPort) error {
	if s.stream != nil {
		_, err := s.Write(tunnel.Append(nil, p[:]))
		return err
	}
	return s.port.send(p[:], to)
}

func (s *socket) receive(buffer []byte) (n int, from netip.AddrPort, at clock.Host, err error) {
	var stamp time.Time
	if s.stream != nil {
		n, stamp, err = s.readStream(buffer)
	} else {
		n, from, stamp, err = s.port.receive(buffer)
	}
	at, ok := s.wall.Convert(stamp)
	if !ok {
		at = s.local.Now()
	}
	return n, from, at, err
}

// sentAt improves on a time read just before a send. A stamp that belongs to an earlier datagram
// does no harm: it is still no later than this one left.
func (s *socket) sentAt(before clock.Host) clock.Host {
	if at, ok := s.wall.Convert(s.port.lastSent()); ok {
		return max(at, before)
	}
	return before
}
