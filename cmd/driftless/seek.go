package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/scpd"
)

func seekCommand(o *options) *cobra.Command {
	var to string
	c := &cobra.Command{
		Use:     "seek TIME",
		Short:   "Go to a time in the track",
		Long:    "Go to a time in the track: 1:30, 90 or 1m30s. With + or - in front, it is counted from where it is now.",
		Example: "  driftless seek 1:30\n  driftless seek -10",
		Args:    arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			seconds, relative, err := parseSeek(args[0])
			if err != nil {
				return err
			}
			return o.withClient(c, failWithoutSource, func(ctx context.Context, client *controlpoint.Client) error {
				seek := client.SeekTo
				if relative {
					seek = client.SeekBy
				}
				if err := seek(ctx, to, clock.Seconds(seconds)); err != nil {
					return err
				}
				printWaiting(ctx, client)
				return nil
			})
		},
	}
	addTo(c, &to)
	return c
}

func parseSeek(text string) (seconds float64, relative bool, err error) {
	unsigned, back := strings.CutPrefix(text, "-")
	d, ok := parseSpan(unsigned)
	if !ok {
		return 0, false, fmt.Errorf("%q is not a time: write it as 1:30, 90, 1m30s, +10 or -10", text)
	}
	if back {
		d = -d
	}
	return d.Seconds(), back || strings.HasPrefix(text, "+"), nil
}

// parseSpan reads 1:30, 90 or 1m30s.
func parseSpan(text string) (time.Duration, bool) {
	if d, ok := scpd.ParseTime(text); ok {
		return d, true
	}
	d, err := time.ParseDuration(text)
	return d, err == nil && d >= 0
}
