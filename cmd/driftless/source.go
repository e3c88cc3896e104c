package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/host"
)

func sourceCommand(o *options) *cobra.Command {
	var address string
	var music []string
	c := &cobra.Command{
		Use:   "source",
		Short: "Run the source, which keeps the speakers in sync",
		Long: `Run the source, until the command is stopped. One is enough for a network.
It finds the speakers, serves the clock that they follow, and sends each its own corrected stream.`,
		Example: "  driftless source --music ~/Music",
		Args:    arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			h := o.daemonHost()
			h.Music = music
			return runSource(c.Context(), h, address)
		},
	}
	c.Flags().StringVar(&address, "listen", api.DefaultListen, "the `[HOST]:PORT` for commands and events")
	c.Flags().StringArrayVar(&music, "music", nil, "serve the music in `DIR` to DLNA apps (can be repeated)")
	return c
}

func runSource(ctx context.Context, h host.Host, address string) error {
	h.Lasting = true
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
