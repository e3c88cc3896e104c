// Package lan knows which networks this host takes part in, and who is a neighbour on them.
package lan

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"
)

// linksLifetime bounds how often the kernel is asked, as every datagram is checked against the links.
const linksLifetime = 2 * time.Second

// Link is one IPv4 address of this host.
type Link struct {
	Interface net.Interface
	Prefix    netip.Prefix // the address itself, with its subnet's length
	allowed   []netip.Prefix
}

// Trusts reports whether peer is on the link's subnet, or on one that has been allowed.
func (l Link) Trusts(peer netip.Addr) bool { return l.Prefix.Contains(peer) || within(l.allowed, peer) }

func within(networks []netip.Prefix, peer netip.Addr) bool {
	return slices.ContainsFunc(networks, func(p netip.Prefix) bool { return p.Contains(peer.Unmap()) })
}

// HasCarrier reports whether the cable was in, or the radio associated, when the link was listed.
func (l Link) HasCarrier() bool { return l.Interface.Flags&net.FlagRunning != 0 }

// Network is a choice of interfaces. Their addresses may come and go.
type Network struct {
	names   []string
	allowed []netip.Prefix

	mu        sync.Mutex
	links     []Link
	read      time.Time
	followers int // whom the kernel tells of changes
}

// Choose takes the named interfaces. With no names it takes all that are up and can multicast, but
// no VPN, and the networks of containers and virtual machines only while there is no other. Failing
// those too, it takes loopback.
func Choose(names ...string) (*Network, error) {
	network := Await(names...)
	if err := network.Missing(); err != nil {
		return nil, err
	}
	return network, nil
}

// Await is Choose for interfaces that need not exist yet.
func Await(names ...string) *Network { return &Network{names: names} }

// Missing complains of a named interface that does not exist now.
func (n *Network) Missing() error {
	for _, name := range n.names {
		if _, err := net.InterfaceByName(name); err != nil {
			return fmt.Errorf("there is no network interface %q: give --interface one of %s", name, interfaceNames())
		}
	}
	return nil
}

// Loopback is the network that never leaves this host.
func Loopback() *Network {
	for _, link := range allLinks() {
		if link.Prefix.Addr().IsLoopback() {
			return &Network{names: []string{link.Interface.Name}}
		}
	}
	return &Network{names: []string{"lo"}}
}

// Links lists the chosen addresses as they are now. The caller leaves the slice unchanged.
func (n *Network) Links() []Link {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.isStale() {
		n.links, n.read = choose(allLinks(), n.names), time.Now()
		for i := range n.links {
			n.links[i].allowed = n.allowed
		}
	}
	return n.links
}

func (n *Network) isStale() bool {
	return n.read.IsZero() || n.followers == 0 && time.Since(n.read) > linksLifetime
}

// LinkTo finds the chosen link on whose subnet peer lies.
func (n *Network) LinkTo(peer netip.Addr) (Link, bool) {
	for _, link := range n.Links() {
		if link.Prefix.Contains(peer.Unmap()) {
			return link, true
		}
	}
	return Link{}, false
}

// OnLink reports whether peer is this host's loopback or a neighbour on a chosen link.
func (n *Network) OnLink(peer netip.Addr) bool {
	_, found := n.LinkTo(peer)
	return found || peer.Unmap().IsLoopback()
}

// Allow trusts further networks as if they were on the link. It is called before any use.
func (n *Network) Allow(networks ...netip.Prefix) { n.allowed = append(n.allowed, networks...) }

// Trusts reports whether peer is on the link, or on a network that has been allowed.
func (n *Network) Trusts(peer netip.Addr) bool { return n.OnLink(peer) || within(n.allowed, peer) }

// BindAddr is where servers listen: loopback when only that was named, and otherwise everywhere,
// since addresses may change.
func (n *Network) BindAddr() netip.Addr {
	links := n.Links()
	if len(n.names) == 1 && len(links) > 0 && links[0].Prefix.Addr().IsLoopback() {
		return links[0].Prefix.Addr()
	}
	return netip.IPv4Unspecified()
}

// IsThisHost reports whether addr is loopback or one of this host's own, on any interface.
func IsThisHost(addr netip.Addr) bool {
	addr = addr.Unmap()
	return addr.IsLoopback() || slices.ContainsFunc(allLinks(), func(l Link) bool { return l.Prefix.Addr() == addr })
}

// allLinks skips an interface that cannot be read: it has just gone away.
func allLinks() []Link {
	var links []Link
	interfaces, _ := net.Interfaces()
	for _, ifi := range interfaces {
		if ifi.Flags&net.FlagUp == 0 {
			continue
		}
		addrs, _ := ifi.Addrs()
		for _, addr := range addrs {
			if prefix, err := netip.ParsePrefix(addr.String()); err == nil && prefix.Addr().Is4() {
				links = append(links, Link{Interface: ifi, Prefix: prefix})
			}
		}
	}
	return links
}

func interfaceNames() string {
	var names []string
	interfaces, _ := net.Interfaces()
	for _, ifi := range interfaces {
		names = append(names, ifi.Name)
	}
	return strings.Join(names, ", ")
}
