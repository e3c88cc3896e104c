// Package host is what a daemon needs of the machine that it runs on, real or simulated.
package host

import (
	"log/slog"
	"net/netip"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
)

// Host is a daemon's surroundings.
type Host struct {
	Network  *lan.Network
	Clock    clock.Local
	StateDir string
	Log      *slog.Logger
	// Token, if set, is needed to change a source's settings.
	Token string
	// Music is the folders that a source serves as its library.
	Music []string
	// Clocks are the site's, the best first, by which a source steers its own.
	Clocks []ntp.Outside
	// Interrupt, if set, ends the wait for them at the start.
	Interrupt <-chan struct{}
	// Remotes are the addresses of speakers that a source's multicast searches do not reach.
	Remotes []netip.Addr
	// Cues is where a speaker sends those.
	Cues cue.Outputs
	// Lasting says that a source is meant to stay, so that it takes a name on the network.
	Lasting bool
	// Leader is the UDN of a speaker that sets the pace of every group that it is in.
	Leader string
	// Only, if set, makes a source keep to itself: it uses just the speakers whose UDN this accepts,
	// and commands do not find it. The demo and the tests share loopback with other programs.
	Only func(udn string) bool
}

// Version is this build's version, as the Go tools stamped it.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "0.0.0-dev"
}

// Product names this build in protocol headers.
func Product() string { return "driftless/" + Version() }

// Build describes this build for a person.
func Build() string {
	return "driftless " + Version() + " (" + runtime.Version() + ", " + runtime.GOOS + "/" + runtime.GOARCH + ")"
}
