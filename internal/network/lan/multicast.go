package lan

import (
	"cmp"
	"fmt"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
)

// GroupTTL lets a multicast cross the routers of a site, where those are set up to pass it.
const GroupTTL = 16

// CheckGroup refuses what is no place for a stream.
func CheckGroup(group netip.AddrPort) error {
	if a := group.Addr(); !a.Is4() || !a.IsMulticast() || a.IsLinkLocalMulticast() || group.Port() < 1024 {
		return fmt.Errorf("%s is no IPv4 multicast group with a port above 1023: write one as 239.69.1.2:5004", group)
	}
	return nil
}

func interfaceWith(local netip.Addr) (*net.Interface, error) {
	for _, link := range allLinks() {
		if link.Prefix.Addr() == local {
			return &link.Interface, nil
		}
	}
	return nil, fmt.Errorf("%s is no longer an address of this host", local)
}

// JoinGroup listens to a multicast group on the interface that has an address.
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

// DialGroup sends to a multicast group from an address of this host. It needs no route.
func DialGroup(group netip.AddrPort, local netip.Addr) (*net.UDPConn, error) {
	via, err := interfaceWith(local)
	if err != nil {
		return nil, err
	}
	conn, err := takePort(AllowedPorts(), "UDP", func(port uint16) (*net.UDPConn, error) {
		return net.DialUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(local, port)), net.UDPAddrFromAddrPort(group))
	})
	if err != nil {
		return nil, err
	}
	options := ipv4.NewPacketConn(conn)
	_ = options.SetMulticastInterface(via) // Linux goes by the address without it
	if err := cmp.Or(options.SetMulticastTTL(GroupTTL), options.SetMulticastLoopback(true)); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}
