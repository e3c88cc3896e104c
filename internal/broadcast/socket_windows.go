package broadcast

import (
	"net"
	"net/netip"

	"golang.org/x/sys/windows"
)

const errPortInUse = windows.WSAEADDRINUSE

// bindGroup shares the port. Windows gives a socket only the groups that it has joined itself.
func bindGroup(group netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenUDP("udp4", net.UDPAddrFromAddrPort(group))
}
