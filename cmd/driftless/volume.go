package main

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
)

func volumeCommand(o *options) *cobra.Command {
	var request api.SetVolume
	c := &cobra.Command{
		Use:   "volume [LEVEL]",
		Short: "Set or show the volume",
		Long: `Set the volume, and show what it then is. LEVEL is 0 to 100, +N or -N, mute or unmute.
100 leaves the samples as they are. A group's speakers keep their balance.`,
		Example: "  driftless volume 40\n  driftless volume -5 --to Kitchen",
		Args:    arguments(0, 1),
		RunE: func(c *cobra.Command, args []string) error {
			if len(args) == 1 {
				if err := parseVolume(args[0], &request); err != nil {
					return err
				}
			}
			return o.withSource(c, true, func(ctx context.Context, source *api.Client) error {
				volume, err := source.Volume(ctx, request)
				if err == nil {
					fmt.Println(describeVolume(volume))
				}
				return err
			})
		},
	}
	addTo(c, &request.To)
	return c
}

func parseVolume(text string, request *api.SetVolume) error {
	if word := strings.ToLower(text); word == "mute" || word == "unmute" {
		request.Muted = new(word == "mute")
		return nil
	}
	level, err := strconv.Atoi(strings.TrimSuffix(text, "%"))
	if err != nil {
		return fmt.Errorf("%q is not a volume: give a whole number from 0 to 100, +5, -5, mute or unmute", text)
	}
	request.Level, request.Relative = &level, text[0] == '+' || text[0] == '-'
	return nil
}

func describeVolume(v api.Volume) string {
	if v.Muted {
		return fmt.Sprint(v.Level, ", muted")
	}
	return strconv.Itoa(v.Level)
}
