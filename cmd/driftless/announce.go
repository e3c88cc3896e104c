package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/input/fileserver"
)

func announceCommand(o *options) *cobra.Command {
	var request api.Announce
	c := &cobra.Command{
		Use:   "announce FILE|URL...",
		Short: "Play a doorbell or a voice over the music",
		Long: `Play a doorbell or a voice over the music, which ducks and comes back, and return when it has been heard.
It also works when nothing is playing. Announcements for the same speakers wait their turn.`,
		Example: "  driftless announce doorbell.wav\n  driftless announce dinner.mp3 --to Study,Garden",
		Args:    arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			items, err := fileserver.Gather(args, capture.Raw{}, func(err error) { warn(err.Error()) })
			if err != nil {
				return err
			}
			return o.withSource(c, startOwnSource, func(ctx context.Context, source *api.Client) error {
				return source.AnnounceItems(ctx, request, items, nil, warn)
			})
		},
	}
	addTo(c, &request.To)
	return c
}
