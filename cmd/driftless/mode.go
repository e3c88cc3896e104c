package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
)

func shuffleCommand(o *options) *cobra.Command {
	request := func(choice string) api.SetMode { return api.SetMode{Shuffle: new(choice == "on")} }
	return modeCommand(o, "shuffle", "Play the queue in a random order", request, "on", "off")
}

func repeatCommand(o *options) *cobra.Command {
	request := func(choice string) api.SetMode { return api.SetMode{Repeat: &choice} }
	const short = "Repeat the track or the whole queue"
	return modeCommand(o, "repeat", short, request, api.RepeatOff, api.RepeatOne, api.RepeatAll)
}

// modeCommand makes a command that takes one of some choices.
func modeCommand(o *options, name, short string, request func(string) api.SetMode, choices ...string) *cobra.Command {
	var to string
	c := &cobra.Command{
		Use:       name + " " + strings.Join(choices, "|"),
		Short:     short,
		Long:      short + ". It lasts until the next play.\n" + sayWhich,
		Args:      arguments(1, 1),
		ValidArgs: choices,
		RunE: func(c *cobra.Command, args []string) error {
			if !slices.Contains(choices, args[0]) {
				return fmt.Errorf("there is no choice %q: the form is `%s`", args[0], c.UseLine())
			}
			mode := request(args[0])
			mode.To = to
			return o.withSource(c, failWithoutSource, func(ctx context.Context, source *api.Client) error {
				return source.SetMode(ctx, mode)
			})
		},
	}
	addTo(c, &to)
	return c
}

// describeMode names shuffle and repeat where they are on, each after a comma.
func describeMode(g api.Group) string {
	var text string
	if g.Shuffle {
		text += ", shuffle"
	}
	if g.Repeat == api.RepeatOne || g.Repeat == api.RepeatAll {
		text += ", repeat " + g.Repeat
	}
	return text
}
