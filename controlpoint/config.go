package controlpoint

import (
	"cmp"
	"context"
	"log/slog"
	"net"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
)

// Config says how a source runs. The zero value is what `driftless source` does with no flags.
type Config struct {
	// Listen is the [HOST]:PORT of the page, the API and the UPnP devices. The default is ":7480",
	// and the port 0 stands for any that is free.
	Listen string
	// StateDir is the folder for its settings. The default is that of the driftless command.
	StateDir string
	// Interfaces limits the network interfaces used. One that does not exist yet is waited for.
	Interfaces []string
	// Allow lists networks beyond its own subnets that it trusts as it does those.
	Allow []netip.Prefix
	// Speakers are the addresses of speakers on other subnets, which multicast searches do not reach.
	Speakers []netip.Addr
	// Music lists the folders that it serves as its library.
	Music []string
	// Clocks are the site's clocks to follow, the best first: "ntp://HOST", "ptp" or "ptp:DOMAIN".
	Clocks []string
	// Leader is the UDN of a speaker that sets the pace of every group that it is in.
	Leader string
	// Token, if set, is needed to change settings through the API.
	Token string
	// Temporary is for a source that runs only while one program plays. It claims no name under .local.
	Temporary bool
	// Logger gets the source's log. The default is slog.Default().
	Logger *slog.Logger
}

type environment struct {
	Network   *lan.Network
	Clock     clock.Local
	StateDir  string
	Log       *slog.Logger
	Token     string
	Music     []string
	Clocks    []ntp.ExternalClock
	Interrupt <-chan struct{}
	Remotes   []netip.Addr
	Lasting   bool
	Leader    string
	Only      func(udn string) bool
}

// New starts a source, which runs until Close. Ending ctx only cuts short the wait for the site's clocks.
func New(ctx context.Context, config Config) (*Source, error) {
	host := simhost.From(ctx)
	allowed := slices.Clone(config.Allow)
	for _, addr := range config.Speakers {
		allowed = append(allowed, netip.PrefixFrom(addr, addr.BitLen()))
	}
	env := environment{
		Network: host.NetworkOf(config.Interfaces, allowed), Clock: host.Clock, Only: host.Speakers,
		StateDir: cmp.Or(config.StateDir, store.DefaultDir()), Log: cmp.Or(config.Logger, slog.Default()),
		Token: config.Token, Music: config.Music, Interrupt: ctx.Done(), Remotes: config.Speakers,
		Lasting: !config.Temporary, Leader: config.Leader,
	}
	for _, text := range config.Clocks {
		outside, err := ntp.ParseExternalClock(text)
		if err != nil {
			return nil, err
		}
		env.Clocks = append(env.Clocks, outside)
	}
	listener, err := env.Listen(cmp.Or(config.Listen, api.DefaultListen))
	if err != nil {
		return nil, err
	}
	s, err := start(env, listener)
	if err == nil {
		s.addr = listener.Addr()
	}
	return s, err
}

// Addr is the address on which the source listens.
func (s *Source) Addr() net.Addr { return s.addr }
