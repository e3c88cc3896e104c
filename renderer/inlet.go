package renderer

import (
	"net"
	"net/netip"

	"github.com/driftless/driftless/internal/lan"
)

// inlet is where a feed's datagrams come in, and the requests for lost ones go out.
type inlet interface {
	// read gives the sender's next datagram, which is good until the next call. It fails once the inlet is closed.
	read() ([]byte, error)
	// reply may drop the datagram. Only the goroutine that reads calls it.
	reply(datagram []byte)
	// port is the UDP port, or zero.
	port() uint16
	close()
}

// udpInlet is a port that the sender sends to.
type udpInlet struct {
	conn   *net.UDPConn
	inbox  *lan.Inbox
	sender netip.AddrPort // with the port of its last datagram
}

func listenForFeed(local, sender netip.Addr) (inlet, error) {
	conn, err := lan.ListenUDP(local)
	if err != nil {
		return nil, err
	}
	lan.Mark(conn, lan.AudioClass)
	_ = conn.SetReadBuffer(1 << 20) // room for a feed's opening burst, as far as the system allows
	return &udpInlet{conn, lan.NewInbox(conn), netip.AddrPortFrom(sender, 0)}, nil
}

func (u *udpInlet) read() ([]byte, error) {
	for {
		datagram, from, err := u.inbox.Read()
		if err != nil {
			return nil, err
		}
		if from.Addr() == u.sender.Addr() {
			u.sender = from
			return datagram, nil
		}
	}
}

func (u *udpInlet) reply(datagram []byte) { _, _ = u.conn.WriteToUDPAddrPort(datagram, u.sender) }
func (u *udpInlet) port() uint16          { return u.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }
func (u *udpInlet) close()                { u.conn.Close() }
