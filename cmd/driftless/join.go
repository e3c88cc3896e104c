package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
)

func joinCommand(o *options) *cobra.Command {
	var request api.Join
	c := &cobra.Command{
		Use:   "join SPEAKER...",
		Short: "Add speakers to what plays in another room",
		Long: `Add speakers to what plays in another room, in sync and with no gap there.
They are taken from any other music.`,
		Example: "  driftless join Bedroom --to Kitchen",
		Args:    arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			request.Speakers = args
			return o.withSource(c, failWithoutSource, func(ctx context.Context, source *api.Client) error {
				return showWarnings(source.Join(ctx, request))
			})
		},
	}
	c.Flags().StringVar(&request.To, "to", "", "the `ROOM` or group whose music they join (default: whatever plays)")
	return c
}

func leaveCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use:     "leave SPEAKER...",
		Short:   "Take speakers out of what they play",
		Long:    "Take speakers out of what they play. It goes on in the other rooms, and stops if there are none.",
		Example: "  driftless leave Bedroom",
		Args:    arguments(1, -1),
		RunE: func(c *cobra.Command, args []string) error {
			return o.withSource(c, failWithoutSource, func(ctx context.Context, source *api.Client) error {
				return source.Leave(ctx, api.Leave{Speakers: args})
			})
		},
	}
}

func moveCommand(o *options) *cobra.Command {
	var request api.Move
	c := &cobra.Command{
		Use:   "move ROOM --to ROOMS",
		Short: "Have the music go on in other rooms",
		Long: `Have what plays in a room go on in other rooms, with its queue and its place.
Every room that played it and is not named with --to falls silent.`,
		Example: "  driftless move Kitchen --to Study\n  driftless move Kitchen --to Upstairs",
		Args:    arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			if request.To == "" {
				return errors.New("say where the music is to go, with --to")
			}
			request.From = args[0]
			return o.withSource(c, failWithoutSource, func(ctx context.Context, source *api.Client) error {
				return showWarnings(source.Move(ctx, request))
			})
		},
	}
	c.Flags().StringVar(&request.To, "to", "", "a `GROUP`, or speakers with commas between")
	return c
}

func showWarnings(joined api.Joined, err error) error {
	for _, text := range joined.Warnings {
		warn(text)
	}
	return err
}
