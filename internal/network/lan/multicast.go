package lan

import (
	"fmt"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
)

// GroupTTL is the IP time to live of multicast packets. It lets them cross a site's routers, where those are set
// up to pass multicast.
const GroupTTL = 16

// CheckGroup returns an error unless group can carry a stream: it must be an IPv4 multicast address that is not
// link-local, with an unprivileged port.
func CheckGroup(group netip.AddrPort) error {
	if a := group.Addr(); !a.Is4() || !a.IsMulticast() || a.IsLinkLocalMulticast() || group.Port() < 1024 {
		return fmt.Errorf("%s is no IPv4 multicast group with a port above 1023: write one as 239.69.1.2:5004", group)
	}
	return nil
}

func interfaceWith(local netip.Addr) (*net.Interface, error) {
	for _, link := range AllLinks() {
		if link.Prefix.Addr() == local {
			return &link.Interface, nil
		}
	}
	return nil, fmt.Errorf("%s is no longer an address of this host", local)
}

// JoinGroup returns a socket that receives a multicast group, on the interface that has the address local.
func JoinGroup(group netip.AddrPort, local netip.Addr) (*net.UDPConn, error) {
	via, err := interfaceWith(local)
	if err != nil {
		return nil, err
	}
	conn, err := BindGroup(group)
	if err != nil {
		return nil, err
	}
	if err := ipv4.NewPacketConn(conn).JoinGroup(via, &net.UDPAddr{IP: group.Addr().AsSlice()}); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// DialGroup returns a socket that sends to a multicast group from the address local. It needs no route to the
// group.
func DialGroup(group netip.AddrPort, local netip.Addr) (*net.UDPConn, error) {
	via, err := interfaceWith(local)
	if err != nil {
		return nil, err
	}
	conn, err := openOnFreePort(AllowedPorts(), "UDP", func(port uint16) (*net.UDPConn, error) {
		return net.DialUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(local, port)), net.UDPAddrFromAddrPort(group))
	})
	if err != nil {
		return nil, err
	}
	options := ipv4.NewPacketConn(conn)
	_ = options.SetMulticastInterface(via) // where this fails, Linux chooses the interface by the source address
	err = options.SetMulticastTTL(GroupTTL)
	if err == nil {
		err = options.SetMulticastLoopback(true)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}
