package lan

import (
	"net"
	"net/netip"

	"golang.org/x/sys/windows"
)

// ErrPortInUse is the system's error for a port that is taken.
const ErrPortInUse = windows.WSAEADDRINUSE

// BindGroup opens a shared UDP socket on the group's port. Windows gives a socket only the groups that it has
// joined itself.
func BindGroup(group netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenUDP("udp4", net.UDPAddrFromAddrPort(group))
}
