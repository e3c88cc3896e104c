package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/text/label"
)

// transportCommand is one that controls what is playing.
type transportCommand struct {
	name, short, more string
	aliases           []string
	send              func(*controlpoint.Client, context.Context, string) error
	startsSound       bool
}

const sayWhich = "If several groups are playing, say which with --to."

// transportCommands makes those that take no argument.
func transportCommands(o *options) (commands []*cobra.Command) {
	for _, t := range []transportCommand{{
		name: "stop", short: "Stop playing", send: (*controlpoint.Client).Stop,
		more: "With --to, only those speakers fall silent, and the rest of their group plays on.",
	}, {
		name: "pause", short: "Pause, and keep the place", send: (*controlpoint.Client).Pause,
		more: "With --to, it pauses what plays there, on all of that group's speakers.",
	}, {
		name: "resume", short: "Go on from where it was paused", send: (*controlpoint.Client).Resume, startsSound: true,
		more: "It also undoes a stop. A group named with --to brings back those of its speakers that are idle.",
	}, {
		name: "next", short: "Go to the next track", send: (*controlpoint.Client).Next, startsSound: true,
		more: sayWhich, aliases: []string{"skip"},
	}, {
		name: "previous", short: "Go to the track before", send: (*controlpoint.Client).Previous, startsSound: true,
		more: sayWhich,
	}} {
		var to string
		c := &cobra.Command{Use: t.name, Short: t.short, Long: t.short + ". " + t.more, Args: arguments(0, 0)}
		c.Aliases = t.aliases
		c.RunE = func(c *cobra.Command, _ []string) error {
			return o.withClient(c, failWithoutSource, func(ctx context.Context, client *controlpoint.Client) error {
				err := t.send(client, ctx, to)
				if err == nil && t.startsSound {
					printWaiting(ctx, client)
				}
				return err
			})
		}
		addTo(c, &to)
		commands = append(commands, c)
	}
	return commands
}

// printWaiting explains why a command that was taken is not heard yet.
func printWaiting(ctx context.Context, client *controlpoint.Client) {
	groups, err := client.Groups(ctx)
	if err != nil {
		warn(err.Error()) // the command itself has succeeded
	}
	for _, g := range groups {
		if g.WaitingFor != "" {
			fmt.Println(label.Clean(g.Name + " is waiting for " + g.WaitingFor))
		}
	}
}
