package renderer

import (
	"net"
	"net/netip"
	"sync/atomic"

	"github.com/driftless/driftless/internal/network/lan"
)

// feedBufferBytes is room for a feed's opening burst, as far as the system allows.
const feedBufferBytes = 1 << 20

// packetConn is where a feed's datagrams come in, and the requests for lost ones go out.
type packetConn interface {
	// read gives the sender's next datagram, which is good until the next call. It fails once the inlet is closed.
	read() ([]byte, error)
	// reply may drop the datagram. Only the goroutine that reads calls it, except over UDP.
	reply(datagram []byte)
	// port is the UDP port, or zero.
	port() uint16
	close()
}

// udpInlet is a port that the sender sends to.
type udpInlet struct {
	conn   *net.UDPConn
	inbox  *lan.BatchReader
	sender netip.Addr
	from   atomic.Uint32 // the port of its last datagram
}

func listenForFeed(local, sender netip.Addr) (packetConn, error) {
	conn, err := lan.ListenUDP(local)
	if err != nil {
		return nil, err
	}
	lan.SetDSCP(conn, lan.AudioClass)
	_ = conn.SetReadBuffer(feedBufferBytes)
	return &udpInlet{conn: conn, inbox: lan.NewBatchReader(conn), sender: sender}, nil
}

func (u *udpInlet) read() ([]byte, error) {
	for {
		datagram, from, err := u.inbox.Read()
		if err != nil {
			return nil, err
		}
		if from.Addr() == u.sender {
			u.from.Store(uint32(from.Port()))
			return datagram, nil
		}
	}
}

func (u *udpInlet) reply(datagram []byte) {
	_, _ = u.conn.WriteToUDPAddrPort(datagram, netip.AddrPortFrom(u.sender, uint16(u.from.Load())))
}

func (u *udpInlet) port() uint16 { return u.conn.LocalAddr().(*net.UDPAddr).AddrPort().Port() }
func (u *udpInlet) close()       { u.conn.Close() }
