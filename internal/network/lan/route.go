package lan

import (
	"net"
	"net/netip"
)

// LocalAddrFor returns this host's source address on the route to a HOST:PORT. It sends nothing.
func LocalAddrFor(address string) (netip.Addr, error) {
	conn, err := net.Dial("udp4", address)
	if err != nil {
		return netip.Addr{}, err
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), nil
}
