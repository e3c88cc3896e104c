package renderer

import (
	"net"
	"net/netip"

	"github.com/driftless/driftless/internal/lan"
)

// inlet is where a feed's datagrams come in, and the requests for lost ones go out.
type inlet interface {
	// read gives the sender's next datagram, in buffer. It fails once the inlet is closed.
	read(buffer []byte) ([]byte, error)
	// reply may drop the datagram. Only the goroutine that reads calls it.
	reply(datagram []byte)
	// port is the UDP port, or zero.
	port() uint16
	close()
}

// udpInlet is a port that the sender sends to.
type udpInlet struct {
	conn   *net.UDPConn
	sender netip.AddrPort // with the port of its last datagram
}

func listenForFeed(local, sender netip.Addr) (inlet, error) {
	conn, err := lan.ListenUDP(local)
	if err != nil {
		return nil, err
	}
	lan.Mark(conn, lan.AudioClass)
	_ = conn.SetReadBuffer(1 << 20) // room for a feed's opening burst, as far as the system allows
	return &udpInlet{conn, netip.AddrPortFrom(sender, 0)}, nil
}

func (u *udpInlet) read(buffer []byte) ([]byte, error) {
	for {
		n, from, err := u.conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return nil, err
		}
		if from.Addr().Unmap() == u.sender.Addr() {
			u.sender = netip.AddrPortFrom(u.sender.Addr(), from.Port())
			return buffer[:n], nil
		}
	}
}

func (u *udpInlet) reply(datagram []byte) { _, _ = u.conn.WriteToUDPAddrPort(datagram, u.sender) }
func (u *udpInlet) port() uint16          { return u.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }
func (u *udpInlet) close()                { u.conn.Close() }
