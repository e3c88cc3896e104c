package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
)

func setCommand(o *options) *cobra.Command {
	var name, delay, correction string
	var maxVolume int
	c := &cobra.Command{
		Use:     "set SPEAKER",
		Short:   "Change a speaker's settings",
		Long:    "Change a speaker's settings. They take effect at once, and are saved before the command returns.",
		Example: "  driftless set raspberrypi --name Kitchen\n  driftless set Kitchen --delay 12ms",
		Args:    arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			request := api.SetSpeaker{Speaker: args[0]}
			given := c.Flags().Changed
			if given("name") {
				request.Name = &name
			}
			if given("correction") {
				request.Correction = new(strings.ToLower(correction))
			}
			if given("max-volume") {
				request.MaxVolume = &maxVolume
			}
			if given("delay") {
				d, err := time.ParseDuration(strings.ReplaceAll(delay, " ", ""))
				if err != nil {
					return fmt.Errorf("--delay %q is not a time: give it a unit, as in 10ms, -250us or 0.5s", delay)
				}
				request.DelayUS = new(float64(d) / float64(time.Microsecond))
			}
			if request == (api.SetSpeaker{Speaker: args[0]}) {
				return errors.New("nothing to set: `driftless set --help` lists the settings")
			}
			return o.withSource(c, true, func(ctx context.Context, source *api.Client) error { return source.SetSpeaker(ctx, request) })
		},
	}
	c.Flags().StringVar(&name, "name", "", "a new name")
	c.Flags().StringVar(&delay, "delay", "", "play later by this `time`, or earlier if it is negative")
	c.Flags().StringVar(&correction, "correction", "", "resample, or splice: add or drop single frames, which costs a weak source less but can be heard")
	c.Flags().IntVar(&maxVolume, "max-volume", 0, "the highest `level` that anyone can set, from 0 to 100")
	return c
}
