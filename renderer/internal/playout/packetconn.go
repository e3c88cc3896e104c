package playout

import (
	"log/slog"
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// receiveBufferBytes is the socket buffer to ask for, which holds the burst that a feed starts with.
const receiveBufferBytes = 1 << 20

// packetConn carries a feed's datagrams from its sender, and RTCP back.
type packetConn interface {
	// read returns the sender's next datagram, which is valid until the next call. After close it
	// returns net.ErrClosed.
	read() ([]byte, error)
	// reply sends a NACK or a report. It may be dropped, as both are repeated. Over UDP any goroutine may call
	// reply, and over a tunnel only the one that reads.
	reply(datagram []byte)
	// port is the local UDP port, or zero for a tunnel.
	port() uint16
	close()
}

// openPacketConn opens the kind of connection that a feed's transport needs.
func openPacketConn(request feedRequest, log *slog.Logger) (packetConn, error) {
	if request.stream.Transport == rtp.HTTP {
		server := netip.AddrPortFrom(request.sender, request.tunnelPort)
		return dialTunnel(request.local, server, request.feedKey, log)
	}
	return listenUDP(request.local, request.sender, log)
}

// udpConn is a UDP port that takes datagrams from one host.
type udpConn struct {
	socket     *net.UDPConn
	reader     *lan.BatchReader
	sender     netip.Addr
	senderPort atomic.Uint32 // of its latest datagram, which is where RTCP goes (RFC 5761)
	log        *slog.Logger
}

func listenUDP(local, sender netip.Addr, log *slog.Logger) (packetConn, error) {
	socket, err := lan.ListenUDP(local)
	if err != nil {
		return nil, err
	}
	markAsAudio(socket, log)
	enlargeReceiveBuffer(socket, log)
	return &udpConn{socket: socket, reader: lan.NewBatchReader(socket), sender: sender, log: log}, nil
}

// markAsAudio gives a connection's packets the priority of audio. Without that the feed still plays.
func markAsAudio(conn net.Conn, log *slog.Logger) {
	if err := lan.SetDSCP(conn, lan.AudioClass); err != nil {
		log.Debug("the feed's packets cannot be given a DSCP", "cause", err)
	}
}

// enlargeReceiveBuffer asks for receiveBufferBytes. With less the feed still plays, as what overflows
// is retransmitted.
func enlargeReceiveBuffer(socket *net.UDPConn, log *slog.Logger) {
	if err := socket.SetReadBuffer(receiveBufferBytes); err != nil {
		log.Debug("the socket's receive buffer cannot be enlarged", "cause", err)
	}
}

func (c *udpConn) read() ([]byte, error) {
	for {
		datagram, from, err := c.reader.Read()
		if err != nil {
			return nil, err
		}
		if from.Addr() == c.sender {
			c.senderPort.Store(uint32(from.Port()))
			return datagram, nil
		}
	}
}

func (c *udpConn) reply(datagram []byte) {
	to := netip.AddrPortFrom(c.sender, uint16(c.senderPort.Load()))
	if _, err := c.socket.WriteToUDPAddrPort(datagram, to); err != nil {
		c.log.Debug("RTCP could not be sent", "cause", err)
	}
}

func (c *udpConn) port() uint16 { return c.socket.LocalAddr().(*net.UDPAddr).AddrPort().Port() }
func (c *udpConn) close()       { c.socket.Close() }
