package main

import (
	"errors"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/network/wifi"
)

func keepWiFiAwakeCommand(o *options) *cobra.Command {
	c := &cobra.Command{
		Use:   "keep-wifi-awake",
		Short: "Keep this machine's Wi-Fi power saving off",
		Long: `Keep this machine's Wi-Fi power saving off, as it can delay packets by seconds.
It covers radios that are plugged in later, and runs until it is stopped. It then turns power saving
back on. It needs Linux, and root. The package runs it as the service driftless-wifi.`,
		Args: arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			if runtime.GOOS != "linux" {
				return errors.New("this works only on Linux: use the system's own power settings")
			}
			err := wifi.KeepAwake(c.Context(), o.prepareDaemon())
			if errors.Is(err, os.ErrPermission) {
				return errors.New("only root may turn Wi-Fi power saving off: run this with sudo")
			}
			return err
		},
	}
	o.addLogLevel(c)
	return c
}
