package main

import (
	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
)

func stopCommand(o *options) *cobra.Command {
	var to string
	c := &cobra.Command{
		Use:   "stop",
		Short: "Stop playing",
		Long:  "Stop playing. With --to, only those speakers fall silent, and the rest of their group plays on.",
		Args:  arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			return o.withSource(c.Context(), false, func(source *api.Client) error {
				return source.Control(c.Context(), api.Control{To: to, Command: api.Stop})
			})
		},
	}
	addTo(c, &to)
	return c
}
