package main

import (
	"log/slog"

	"github.com/spf13/pflag"

	"github.com/driftless/driftless/internal/host"
	"github.com/driftless/driftless/internal/lan"
)

// networkOptions are the flags that say how any command uses the network.
type networkOptions struct {
	interfaces []string
}

func (n *networkOptions) addFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&n.interfaces, "interface", nil, "use only this network interface; may be repeated (default: all that suit)")
}

func (o *options) host(level slog.Level) (host.Host, error) {
	network, err := lan.Choose(o.interfaces...)
	return host.Host{Network: network, StateDir: o.stateDir, Log: newLog(level), Token: o.token()}, err
}
