package ntp

import (
	"net"
	"net/netip"
	"time"
)

// port moves a connection's bytes, and gives the kernel's times for them: wall times, or zero if there are none.
type port interface {
	// send is for datagrams.
	send(datagram []byte, to netip.AddrPort) error
	receive(buffer []byte) (n int, from netip.AddrPort, stamp time.Time, err error)
	// lastSent empties the queue of send times, and gives the newest.
	lastSent() time.Time
}

// plainPort finds no kernel times, so those read in the process stand.
type plainPort struct{ net.Conn }

func (p plainPort) send(datagram []byte, to netip.AddrPort) (err error) {
	if udp, ok := p.Conn.(*net.UDPConn); ok && to.IsValid() {
		_, err = udp.WriteToUDPAddrPort(datagram, to)
	} else {
		_, err = p.Write(datagram)
	}
	return err
}

func (p plainPort) receive(buffer []byte) (n int, from netip.AddrPort, stamp time.Time, err error) {
	if udp, ok := p.Conn.(*net.UDPConn); ok {
		n, from, err = udp.ReadFromUDPAddrPort(buffer)
	} else {
		n, err = p.Read(buffer)
	}
	return n, from, stamp, err
}

func (plainPort) lastSent() time.Time { return time.Time{} }
