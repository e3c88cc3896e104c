// Package lan chooses the network interfaces that driftless uses, follows their IPv4 addresses as they change, and
// decides which peers are trusted. It also opens sockets: within an allowed port range, for multicast, with DSCP
// marks, and with batched reads and writes.
package lan

import (
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"
)

// linksCacheTime is how long the list of links is cached. Every datagram is checked against it, which would be too
// often to ask the kernel.
const linksCacheTime = 2 * time.Second

// Link is one IPv4 address of this host, and the interface that has it.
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

// Network is a choice of interfaces, whose addresses may come and go.
type Network struct {
	names   []string
	allowed []netip.Prefix

	mu       sync.Mutex
	links    []Link
	listedAt time.Time // when links was read; zero once that is out of date
	watchers int       // calls of Watch that the kernel notifies of changes; while there is one, links does not expire
}

// Choose returns the network of the named interfaces, which must exist. With no names it uses all that are up and
// can multicast, except VPNs. The networks of containers and virtual machines are used only while there is no
// other, and loopback only while there are none of those either.
func Choose(names ...string) (*Network, error) {
	network := Await(names...)
	if err := network.Missing(); err != nil {
		return nil, err
	}
	return network, nil
}

// Await is Choose for interfaces that need not exist yet.
func Await(names ...string) *Network { return &Network{names: names} }

// Missing returns an error if a named interface does not exist at present.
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
	for _, link := range AllLinks() {
		if link.Prefix.Addr().IsLoopback() {
			return &Network{names: []string{link.Interface.Name}}
		}
	}
	return &Network{names: []string{"lo"}}
}

// Links returns the chosen addresses as they are at present. The caller must not change the slice.
func (n *Network) Links() []Link {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.isStaleLocked() {
		n.links = choose(AllLinks(), n.names)
		n.listedAt = time.Now()
		for i := range n.links {
			n.links[i].allowed = n.allowed
		}
	}
	return n.links
}

func (n *Network) isStaleLocked() bool {
	return n.listedAt.IsZero() || n.watchers == 0 && time.Since(n.listedAt) > linksCacheTime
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

// Allow trusts further networks as if they were on the link. It must be called before the network is used.
func (n *Network) Allow(networks ...netip.Prefix) { n.allowed = append(n.allowed, networks...) }

// Trusts reports whether peer is on the link, or on a network that has been allowed.
func (n *Network) Trusts(peer netip.Addr) bool { return n.OnLink(peer) || within(n.allowed, peer) }

// BindAddr returns the address for servers to listen on. That is loopback if only loopback was named, and
// otherwise the wildcard address, since the host's addresses may change.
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
	return addr.IsLoopback() || slices.ContainsFunc(AllLinks(), func(l Link) bool { return l.Prefix.Addr() == addr })
}

// AllLinks returns the IPv4 addresses of all interfaces that are up. An interface that cannot be read has just
// gone away, and is skipped. If the whole list cannot be read, the host is treated as having no addresses until
// the next call.
func AllLinks() []Link {
	var links []Link
	interfaces, err := net.Interfaces()
	if err != nil {
		slog.Warn("the network interfaces cannot be listed", "cause", err)
	}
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

// interfaceNames lists the host's interfaces for an error message, which is still of use if they cannot be listed.
func interfaceNames() string {
	var names []string
	interfaces, _ := net.Interfaces()
	for _, ifi := range interfaces {
		names = append(names, ifi.Name)
	}
	return strings.Join(names, ", ")
}
