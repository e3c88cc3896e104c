package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/text/label"
)

// transportCommands are those that take no argument.
func transportCommands(o *options) (commands []*cobra.Command) {
	for _, t := range []struct {
		command     api.Command
		short, more string
	}{
		{api.Stop, "Stop playing", "With --to, only those speakers fall silent, and the rest of their group plays on."},
		{api.Pause, "Pause, and keep the place", "With --to, it pauses what plays there, on all of that group's speakers."},
		{api.Resume, "Go on from where it was paused", "A group named with --to also takes back the speakers that it has lost."},
		{api.Next, "Go to the next track", "If several groups are playing, say which with --to."},
		{api.Previous, "Go to the track before", "If several groups are playing, say which with --to."},
	} {
		request := api.Control{Command: t.command}
		c := &cobra.Command{
			Use: string(t.command), Short: t.short, Long: t.short + ". " + t.more, Args: arguments(0, 0),
			RunE: func(c *cobra.Command, _ []string) error { return o.control(c, request) },
		}
		addTo(c, &request.To)
		commands = append(commands, c)
	}
	return commands
}

func (o *options) control(c *cobra.Command, request api.Control) error {
	return o.withSource(c, false, func(ctx context.Context, source *api.Client) error {
		err := source.Control(ctx, request)
		if err == nil && request.Command != api.Stop && request.Command != api.Pause {
			status, _ := source.Status(ctx) // the command itself is done
			for _, g := range status.Groups {
				if g.WaitingFor != "" {
					fmt.Println(label.Clean(g.Name + " is " + describeState(g)))
				}
			}
		}
		return err
	})
}
