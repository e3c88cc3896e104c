// Package wifi finds out which interfaces are radios and whether they save power, and turns power saving off. A radio
// that saves power sleeps between beacons, and its packets may then be seconds late. Radios are known only on Linux.
package wifi

import (
	"log/slog"
	"net"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/internal/network/lan"
)

// State says whether an interface is a radio, and whether that saves power. The values are those of the Playout service
// and the API.
type State string

// The states.
const (
	None        State = "" // it is not a radio, or that is not known
	Awake       State = "awake"
	PowerSaving State = "power-saving"
)

// ParseState reads a state from the network. One that it does not know is None.
func ParseState(text string) State {
	if state := State(text); state == Awake || state == PowerSaving {
		return state
	}
	return None
}

// StateOf returns the state of an interface.
func StateOf(ifi net.Interface) State {
	state, err := readState(ifi.Index)
	if err != nil {
		slog.Debug("cannot tell whether an interface is a radio", "interface", ifi.Name, "cause", err)
	}
	return state
}

// StateTowards returns the state of the first radio that carries this host's traffic with a peer, if any does. That is
// the interface of the route to the peer, or the one with the address at which the peer reached us. reachedAt may be
// the zero value.
func StateTowards(peer, reachedAt netip.Addr) State {
	if !mayHaveRadios() || lan.IsThisHost(peer) {
		return None
	}
	const anyPort = 9
	routedFrom, _ := lan.LocalAddrFor(netip.AddrPortFrom(peer, anyPort).String()) // with no route, it matches no link
	for _, link := range lan.AllLinks() {
		if !slices.Contains([]netip.Addr{routedFrom, reachedAt.Unmap()}, link.Prefix.Addr()) {
			continue
		}
		if state := StateOf(link.Interface); state != None {
			return state
		}
	}
	return None
}
