package main

import (
	"errors"
	"net/netip"
	"strings"

	"github.com/spf13/pflag"

	"github.com/driftless/driftless/internal/network/lan"
)

// networkOptions are the flags that say how any command uses the network.
type networkOptions struct {
	interfaces []string
	ports      portsFlag
	allowed    []netip.Prefix
}

func (n *networkOptions) addFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&n.interfaces, "interface", nil, "use only this network interface; may be repeated (default: all that suit)")
	flags.Var(&n.ports, "ports", "for a firewall, take every port that the system would pick from the range `FROM-TO`")
}

// addAllow adds --allow to a daemon's flags.
func (n *networkOptions) addAllow(flags *pflag.FlagSet, usage string) {
	flags.Func("allow", usage+"; may be repeated", eachOf(func(text string) error {
		if !strings.Contains(text, "/") {
			text += "/32"
		}
		network, err := netip.ParsePrefix(text)
		if err != nil || !network.Addr().Is4() {
			return errors.New("write an IPv4 network such as 10.1.0.0/16, or one address")
		}
		n.allowed = append(n.allowed, network)
		return nil
	}))
}

// eachOf reads a flag's values, which may have commas between.
func eachOf(read func(string) error) func(string) error {
	return func(list string) error {
		for text := range strings.SplitSeq(list, ",") {
			if err := read(strings.TrimSpace(text)); err != nil {
				return err
			}
		}
		return nil
	}
}

type portsFlag struct{ lan.Ports }

func (*portsFlag) Type() string { return "range" }

func (p *portsFlag) Set(text string) (err error) {
	p.Ports, err = lan.ParsePorts(text)
	return err
}

// network applies --ports and gives the chosen interfaces. The error names one that does not exist.
func (n *networkOptions) network() (*lan.Network, error) {
	lan.UsePorts(n.ports.Ports)
	network := lan.Await(n.interfaces...)
	return network, network.Missing()
}
