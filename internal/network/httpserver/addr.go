package httpserver

import (
	"net"
	"net/http"
	"net/netip"
)

// LocalAddr returns the address of this host at which r arrived, or the zero value if that is unknown.
func LocalAddr(r *http.Request) netip.Addr {
	addr, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	if !ok {
		return netip.Addr{}
	}
	return AddrPortOf(addr).Addr()
}

// RemoteAddr returns the address that r came from, or the zero value if that is unknown.
func RemoteAddr(r *http.Request) netip.Addr {
	return parseAddrPort(r.RemoteAddr).Addr()
}

// AddrPortOf converts a socket's address, with IPv4 in its 4-byte form. It returns the zero value for anything but
// an IP address and a port.
func AddrPortOf(addr net.Addr) netip.AddrPort { return parseAddrPort(addr.String()) }

func parseAddrPort(text string) netip.AddrPort {
	parsed, err := netip.ParseAddrPort(text)
	if err != nil {
		return netip.AddrPort{} // which lies on no subnet, so nothing trusts it
	}
	return netip.AddrPortFrom(parsed.Addr().Unmap(), parsed.Port())
}
