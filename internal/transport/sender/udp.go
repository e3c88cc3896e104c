package sender

import (
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
)

// readErrorPause follows each failed read, so that a lasting error does not make the loop spin.
const readErrorPause = 10 * time.Millisecond

// DialFeed starts a feed to a UDP port. It calls refused, which must not block, whenever the network
// reports that nothing receives the packets.
func DialFeed(to netip.AddrPort, config FeedConfig, refused func()) (*Feed, error) {
	conn, err := lan.DialUDP(to)
	if err != nil {
		return nil, err
	}
	markAsAudio(conn, slog.Default())
	writer := lan.NewBatchWriter(conn, refused)
	f := newFeed(config, writer.Add, writer.Flush, func() { conn.Close() })
	f.from = conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
	f.to = to
	f.queue = writer.Add
	go f.readRTCP(conn, refused)
	return f, nil
}

// markAsAudio asks the network to give a socket's packets the priority of audio. The socket works
// without that, so a failure is only logged.
func markAsAudio(conn net.Conn, log *slog.Logger) {
	if err := lan.SetDSCP(conn, lan.AudioClass); err != nil {
		log.Debug("audio is sent without priority", "to", conn.RemoteAddr(), "cause", err)
	}
}

// readRTCP runs until conn is closed.
func (f *Feed) readRTCP(conn net.Conn, refused func()) {
	datagram := make([]byte, maxRTCPSize)
	for {
		n, err := conn.Read(datagram)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // an ICMP error, such as "port unreachable"
			refused()
			time.Sleep(readErrorPause)
		default:
			f.handleRTCP(datagram[:n])
		}
	}
}
