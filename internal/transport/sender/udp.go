package sender

import (
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// maxRequest is the size of the largest request for repair that is read.
const maxRequest = 2048

// DialFeed starts a feed to a UDP port. It calls refused, which must not wait, whenever the network
// reports that nobody takes the packets.
func DialFeed(to netip.AddrPort, stream rtp.Stream, refused func()) (*Feed, error) {
	conn, err := lan.DialUDP(to)
	if err != nil {
		return nil, err
	}
	lan.SetDSCP(conn, lan.AudioClass)
	outbox := lan.NewBatchWriter(conn, refused)
	f := &Feed{
		stream: stream, from: conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), to: to,
		close: func() { conn.Close() }, sender: rtp.NewSender(stream, outbox.Add), flush: outbox.Flush, queue: outbox.Add,
	}
	go readRequests(conn, f.repair, refused)
	return f, nil
}

func readRequests(conn net.Conn, repair func([]byte), refused func()) {
	datagram := make([]byte, maxRequest)
	for {
		switch n, err := conn.Read(datagram); {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			refused()
			time.Sleep(10 * time.Millisecond) // an error that stays must not spin
		default:
			repair(datagram[:n])
		}
	}
}
