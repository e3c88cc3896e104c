package main

import (
	"context"
	"errors"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/host"
	"github.com/driftless/driftless/internal/timing/ntp"
)

func sourceCommand(o *options) *cobra.Command {
	var address string
	var music []string
	var clocks []ntp.Outside
	var remotes []netip.Addr
	c := &cobra.Command{
		Use:   "source",
		Short: "Run the source, which keeps the speakers in sync",
		Long: `Run the source, until the command is stopped. One is enough for a network.
It finds the speakers, serves the clock that they follow, and sends each its own corrected stream.`,
		Example: "  driftless source --music ~/Music",
		Args:    arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			h := o.daemonHost()
			h.Music, h.Clocks, h.Remotes = music, clocks, remotes
			return runSource(c.Context(), h, address)
		},
	}
	c.Flags().StringVar(&address, "listen", api.DefaultListen, "the `[HOST]:PORT` for commands and events")
	c.Flags().StringArrayVar(&music, "music", nil, "serve the music in `DIR` to DLNA apps (can be repeated)")
	c.Flags().Func("clock", "follow a site's `CLOCK`: ntp://HOST, ptp or ptp:DOMAIN; may be repeated, the best first", eachOf(func(text string) error {
		outside, err := ntp.ParseOutside(text)
		clocks = append(clocks, outside)
		return err
	}))
	c.Flags().Func("speaker", "the `ADDRESS` of a speaker on another subnet; may be repeated", eachOf(func(text string) error {
		addr, _ := netip.ParseAddr(text)
		if !addr.Is4() || !addr.IsGlobalUnicast() {
			return errors.New("write its IPv4 address, such as 10.2.0.15")
		}
		remotes, o.allowed = append(remotes, addr), append(o.allowed, netip.PrefixFrom(addr, addr.BitLen()))
		return nil
	}))
	o.addAllow(c.Flags(), "a `NETWORK` beyond its own subnets to trust as it does those, as for a clock there")
	return c
}

func runSource(ctx context.Context, h host.Host, address string) error {
	h.Lasting, h.Interrupt = true, ctx.Done()
	listener, err := h.Listen(address)
	if err != nil {
		return err
	}
	source, err := controlpoint.Start(h, listener)
	if err != nil {
		return err
	}
	defer source.Close()
	h.Log.Info("source ready", "address", listener.Addr())
	stayUp(ctx, source.Alive)
	return nil
}
