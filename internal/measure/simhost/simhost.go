// Package simhost lets the demo and the tests run a speaker or a source on a simulated host. The
// host travels in the context that is given to New, so that no public Config has a field for it.
package simhost

import (
	"context"
	"net/netip"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Host is what differs from the real machine. The zero value is the real one.
type Host struct {
	Clock clock.Local
	// Network, if set, is used in place of the interfaces that the Config names.
	Network *lan.Network
	// Output, if set, is used in place of the one that a speaker's Config names.
	Output device.Output
	// Speakers, if set, isolates a source from other programs on loopback: it uses only the speakers
	// whose UDN this accepts, and it does not advertise itself to commands.
	Speakers func(udn string) bool
}

type contextKey struct{}

// With gives a context that carries a simulated host.
func With(ctx context.Context, host Host) context.Context {
	return context.WithValue(ctx, contextKey{}, host)
}

// From gives the host that ctx carries, or else the real one.
func From(ctx context.Context) Host {
	host, _ := ctx.Value(contextKey{}).(Host)
	return host
}

// NetworkOf is the simulated network, or else the named interfaces with some further networks trusted.
func (h Host) NetworkOf(interfaces []string, allowed []netip.Prefix) *lan.Network {
	if h.Network != nil {
		return h.Network
	}
	network := lan.Await(interfaces...)
	network.Allow(allowed...)
	return network
}
