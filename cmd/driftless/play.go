package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/offer"
	"github.com/driftless/driftless/internal/tap"
)

func playCommand(o *options) *cobra.Command {
	var request api.Play
	var detach bool
	c := &cobra.Command{
		Use:   "play FILE|DIR|URL...",
		Short: "Play music on the speakers",
		Long: `Play music on the speakers, and return when its last frame has been heard.
It takes files, folders, M3U and PLS lists, and http or https URLs, radio too. What cannot be played
is named and skipped.
With no source running, this command is its own source for as long as it plays.`,
		Example: "  driftless play song.flac\n  driftless play one.mp3 two.mp3 --to Kitchen,Study",
		Args:    arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			if detach && !detached() {
				return runDetached(c.Context())
			}
			items, err := offer.Gather(args, tap.Raw{}, func(err error) { warn(err.Error()) })
			if err != nil {
				return err
			}
			return o.withSource(c, true, func(ctx context.Context, source *api.Client) error { return play(ctx, source, request, items) })
		},
	}
	addTo(c, &request.To)
	c.Flags().StringVar(&request.Pace, "pace", "", "`whose` rate the music follows: clock, mean, median, shared, or a speaker (default: a leading or lone speaker's, else the clock's)")
	c.Flags().BoolVar(&detach, "detach", false, "return once it is playing, and go on in the background")
	return c
}

func play(ctx context.Context, source *api.Client, request api.Play, items []offer.Item) error {
	var line progress
	ending, err := offer.Play(ctx, source, request, items, func(g api.Group) {
		line.show(g)
		if g.State == "playing" {
			leaveTerminal()
		}
	}, func(problem string) {
		line.clear()
		warn(problem)
	})
	line.clear()
	if err == nil && ending != api.Finished {
		fmt.Printf("%s by another request\n", ending)
	}
	return err
}
