package timestamping

import (
	"net"
	"net/netip"
	"time"
)

// packetIO moves a connection's bytes, and returns the kernel's timestamps for them. Those are wall-clock times,
// or zero where there are none.
type packetIO interface {
	// send sends one datagram.
	send(datagram []byte, to netip.AddrPort) error
	receive(buffer []byte) (n int, from netip.AddrPort, stamp time.Time, err error)
	// drainSendTimestamps empties the queue of send timestamps, and returns the newest.
	drainSendTimestamps() time.Time
	// stampBeforeQueue adds a send timestamp that needs no help from the driver, from now on.
	stampBeforeQueue()
}

// portableIO uses package net alone, and so has no kernel timestamps.
type portableIO struct{ net.Conn }

func (p portableIO) send(datagram []byte, to netip.AddrPort) (err error) {
	if udp, ok := p.Conn.(*net.UDPConn); ok && to.IsValid() {
		_, err = udp.WriteToUDPAddrPort(datagram, to)
	} else {
		_, err = p.Write(datagram)
	}
	return err
}

func (p portableIO) receive(buffer []byte) (n int, from netip.AddrPort, stamp time.Time, err error) {
	if udp, ok := p.Conn.(*net.UDPConn); ok {
		n, from, err = udp.ReadFromUDPAddrPort(buffer)
	} else {
		n, err = p.Read(buffer)
	}
	return n, from, stamp, err
}

func (portableIO) drainSendTimestamps() time.Time { return time.Time{} }

func (portableIO) stampBeforeQueue() {}
