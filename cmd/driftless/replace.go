package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/text/label"
)

func forgetCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use:   "forget SPEAKER",
		Short: "Remove a speaker that is gone for good",
		Long: `Remove a speaker that is gone for good, with its settings, and any group that has no other speaker.
A driftless speaker must be offline. If it ever comes back, it is taken for a new one.`,
		Args: arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			return o.withSource(c, startOwnSource, func(ctx context.Context, source *api.Client) error {
				return printOutcome(source.Forget(ctx, api.Forget{Speaker: args[0]}))
			})
		},
	}
}

func replaceCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use:   "replace OLD NEW",
		Short: "Put a new or reinstalled speaker in the place of an old one",
		Long: `Put a new or reinstalled speaker in the place of an old one. NEW gets the name, the groups, the volume
and the settings of OLD, which is then forgotten. If OLD is a driftless speaker, it must be offline.`,
		Example: "  driftless replace Kitchen Kitchen-2",
		Args:    arguments(2, 2),
		RunE: func(c *cobra.Command, args []string) error {
			return o.withSource(c, startOwnSource, func(ctx context.Context, source *api.Client) error {
				return printOutcome(source.Replace(ctx, api.Replace{Old: args[0], New: args[1]}))
			})
		},
	}
}

func printOutcome(outcome api.Outcome, err error) error {
	for _, note := range outcome.Notes {
		fmt.Println(label.Clean(note))
	}
	for _, warning := range outcome.Warnings {
		warn(warning)
	}
	return err
}
