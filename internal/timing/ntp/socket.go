package ntp

import (
	"encoding/binary"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/netip"

	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/timestamping"
)

var errNotNTP = errors.New("the tunnel holds something other than 48-byte NTP packets")

// socket sends and receives timestamped NTP packets, over UDP or through a tunnel.
type socket struct {
	*timestamping.Socket
	tunnelled bool
	// frame is the tunnel's next packet, with its length prefix. Its first frameBytes have been read, and are kept
	// across a timeout.
	frame      [tunnel.LengthSize + len(packet{})]byte
	frameBytes int
}

func newSocket(conn net.Conn, local clock.Local, log *slog.Logger) *socket {
	_, isUDP := conn.(*net.UDPConn)
	return &socket{Socket: timestamping.New(conn, local, log), tunnelled: !isUDP}
}

// send sends a packet. On a tunnel or a connected socket, to must be the zero value.
func (s *socket) send(p *packet, to netip.AddrPort) error {
	if s.tunnelled {
		_, err := s.Write(tunnel.Append(nil, p[:]))
		return err
	}
	return s.Send(p[:], to)
}

// receive reads a packet, and says when it arrived.
func (s *socket) receive(buffer []byte) (n int, from netip.AddrPort, at clock.Host, err error) {
	if !s.tunnelled {
		return s.Receive(buffer)
	}
	n, at, err = s.receiveFrame(buffer)
	return n, netip.AddrPort{}, at, err
}

// receiveFrame reads no further than one packet of a tunnel, so that the kernel's timestamp is that packet's.
func (s *socket) receiveFrame(buffer []byte) (n int, at clock.Host, err error) {
	for s.frameBytes < len(s.frame) {
		n, _, at, err = s.Receive(s.frame[s.frameBytes:])
		if err != nil {
			return 0, at, err
		}
		if n == 0 {
			return 0, at, io.EOF
		}
		s.frameBytes += n
	}
	s.frameBytes = 0
	if int(binary.BigEndian.Uint16(s.frame[:])) != len(packet{}) {
		return 0, at, errNotNTP
	}
	return copy(buffer, s.frame[tunnel.LengthSize:]), at, nil
}
