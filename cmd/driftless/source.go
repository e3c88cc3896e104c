package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"strconv"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/host"
)

var defaultListen = ":" + strconv.Itoa(api.DefaultPort)

func sourceCommand(o *options) *cobra.Command {
	var address string
	c := &cobra.Command{
		Use:   "source",
		Short: "Run the source, which keeps the speakers in sync",
		Long: `Run the source, until the command is stopped. One is enough for a network.
It finds the speakers, serves the clock that they follow, and sends each its own corrected stream.`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			h, err := o.host(slog.LevelInfo)
			if err != nil {
				return err
			}
			listener, err := listen(h, address)
			if err != nil {
				return err
			}
			source, err := controlpoint.Start(h, listener)
			if err != nil {
				return err
			}
			defer source.Close()
			h.Log.Info("source ready", "address", listener.Addr())
			<-c.Context().Done()
			return nil
		},
	}
	c.Flags().StringVar(&address, "listen", defaultListen, "the `[HOST]:PORT` for commands and events")
	return c
}

func listen(h host.Host, address string) (net.Listener, error) {
	name, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, fmt.Errorf("--listen %q is not an address: write it as %s or HOST:PORT", address, defaultListen)
	}
	if name == "" {
		name = h.Network.BindAddr().String()
	}
	listener, err := net.Listen("tcp4", net.JoinHostPort(name, port))
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("port %s is in use, perhaps by another source: stop that, or choose a port with --listen", port)
	case errors.Is(err, os.ErrPermission):
		return nil, fmt.Errorf("port %s needs root: give --listen a port above 1023", port)
	case err != nil:
		return nil, fmt.Errorf("%w: give --listen a port, and no host or one of this machine's addresses", err)
	}
	return listener, nil
}
