// Package timestamping wraps a socket so that it reports when each packet passed the network device. On Linux it
// uses the kernel's software timestamps (SO_TIMESTAMPING), which leave out the time that this process takes to wake.
// Elsewhere it reads the clock in the process. The ntp and ptp packages share it.
package timestamping

import (
	"log/slog"
	"net"
	"net/netip"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Socket is an IPv4 UDP or TCP connection with packet timestamps. It is for one goroutine at a time.
type Socket struct {
	net.Conn
	Local clock.Local // the clock that the timestamps are on

	wall clock.Wall
	io   packetIO
}

// New turns on timestamps for conn, and marks its packets as clock traffic. Where the system refuses either, the
// socket still works, less precisely, and the refusal is logged.
func New(conn net.Conn, local clock.Local, log *slog.Logger) *Socket {
	if err := lan.SetDSCP(conn, lan.ClockClass); err != nil {
		log.Debug("clock packets go unmarked", "cause", err)
	}
	io, err := newPacketIO(conn)
	if err != nil {
		log.Debug("the kernel gives no packet timestamps", "cause", err)
	}
	return &Socket{Conn: conn, Local: local, wall: clock.Wall{Local: local}, io: io}
}

// Send sends one datagram. On a connected socket, to must be the zero value.
func (s *Socket) Send(datagram []byte, to netip.AddrPort) error { return s.io.send(datagram, to) }

// Receive reads one datagram, or the next bytes of a stream, and says when they arrived. Without a usable kernel
// timestamp, at is the present time.
func (s *Socket) Receive(buffer []byte) (n int, from netip.AddrPort, at clock.Host, err error) {
	n, from, stamp, err := s.io.receive(buffer)
	at, ok := s.wall.Convert(stamp)
	if !ok {
		at = s.Local.Now()
	}
	return n, from, at, err
}

// SentAt returns when the last packet left, given a time read just before it was sent. It returns that time
// unchanged if the kernel has no later timestamp. A timestamp that belongs to an earlier packet does no harm: it is
// still no later than the moment at which this one left.
//
// A send timestamp is taken by the interface's driver, and many radios' drivers take none. So after the first packet
// that has none, the kernel is also asked when each packet enters the interface's queue. That is not the default, as it
// makes sending slower. SentAt never waits for either.
func (s *Socket) SentAt(before clock.Host) clock.Host {
	if at, ok := s.wall.Convert(s.io.drainSendTimestamps()); ok {
		return max(at, before)
	}
	s.io.stampBeforeQueue()
	return before
}

// DiscardSendTimestamps empties the kernel's queue of send timestamps. Call it after Receive fails: a timestamp that
// came too late for SentAt shows as an error on the socket until it is read.
func (s *Socket) DiscardSendTimestamps() { s.io.drainSendTimestamps() }
