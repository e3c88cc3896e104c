package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
)

func volumeCommand(o *options) *cobra.Command {
	var to string
	c := &cobra.Command{
		Use:   "volume [LEVEL]",
		Short: "Set or show the volume",
		Long: `Set the volume, and show what it then is. LEVEL is 0 to 100, +N or -N, mute or unmute.
100 leaves the samples as they are. A group's speakers keep their balance.`,
		Example: "  driftless volume 40\n  driftless volume -5 --to Kitchen",
		Args:    arguments(0, 1),
		RunE: func(c *cobra.Command, args []string) error {
			request, err := parseVolume(args, to)
			if err != nil {
				return err
			}
			return o.withClient(c, startOwnSource, func(ctx context.Context, client *controlpoint.Client) error {
				volume, err := request(ctx, client)
				if err == nil {
					fmt.Println(describeVolume(api.Volume(volume)))
				}
				return err
			})
		},
	}
	addTo(c, &to)
	return c
}

type volumeRequest func(context.Context, *controlpoint.Client) (controlpoint.Volume, error)

// parseVolume reads the command's argument, if it has one.
func parseVolume(args []string, to string) (volumeRequest, error) {
	if len(args) == 0 {
		return func(ctx context.Context, c *controlpoint.Client) (controlpoint.Volume, error) {
			return c.Volume(ctx, to)
		}, nil
	}
	text := args[0]
	if word := strings.ToLower(text); word == "mute" || word == "unmute" {
		return func(ctx context.Context, c *controlpoint.Client) (controlpoint.Volume, error) {
			return c.SetMuted(ctx, to, word == "mute")
		}, nil
	}
	level, err := strconv.Atoi(strings.TrimSuffix(text, "%"))
	if err != nil {
		return nil, fmt.Errorf("%q is not a volume: give a whole number from 0 to 100, +5, -5, mute or unmute", text)
	}
	return func(ctx context.Context, c *controlpoint.Client) (controlpoint.Volume, error) {
		if text[0] == '+' || text[0] == '-' {
			return c.StepVolume(ctx, to, level)
		}
		return c.SetVolume(ctx, to, level)
	}, nil
}

func describeVolume(v api.Volume) string {
	if v.Muted {
		return fmt.Sprint(v.Level, ", muted")
	}
	return strconv.Itoa(v.Level)
}
