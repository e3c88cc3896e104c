package fetch

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/driftless/driftless/internal/network/lan"
)

// Scope says which addresses a URL may lead to. It guards against server-side request forgery.
type Scope int

const (
	// RemoteOnly is for a URL that another host asked for. It never leads to a loopback, link-local or
	// unspecified address. That is checked when dialling, so names and redirects are covered.
	RemoteOnly Scope = iota
	// Anywhere is for a URL that was asked for from this host.
	Anywhere
)

var errOutOfScope = errors.New("a URL from another host may not lead to a loopback or link-local address")

var (
	thisNetwork    = netip.MustParsePrefix("0.0.0.0/8")
	ipv4Compatible = netip.MustParsePrefix("::/96") // includes :: and ::1
	ipv4Translated = netip.MustParsePrefix("::ffff:0:0:0/96")
	nat64          = netip.MustParsePrefix("64:ff9b::/96")
	sixToFour      = netip.MustParsePrefix("2002::/16")
)

// ScopeOf returns the scope of a URL that requester asked for.
func ScopeOf(requester netip.Addr) Scope {
	if lan.IsThisHost(requester) {
		return Anywhere
	}
	return RemoteOnly
}

// check returns an error if the scope forbids dialling target.
func (s Scope) check(target netip.AddrPort) error {
	if s == Anywhere {
		return nil
	}
	addr := innerAddr(target.Addr())
	if !addr.IsGlobalUnicast() || thisNetwork.Contains(addr) {
		return fmt.Errorf("%w: %s", errOutOfScope, target.Addr())
	}
	return nil
}

// innerAddr unwraps an IPv4 address that is written as IPv6.
func innerAddr(addr netip.Addr) netip.Addr {
	addr = addr.WithZone("").Unmap()
	bytes := addr.As16()
	switch {
	case ipv4Compatible.Contains(addr), ipv4Translated.Contains(addr), nat64.Contains(addr):
		return netip.AddrFrom4([4]byte(bytes[12:]))
	case sixToFour.Contains(addr):
		return netip.AddrFrom4([4]byte(bytes[2:6]))
	}
	return addr
}
