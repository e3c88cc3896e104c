package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
)

func groupCommand(o *options) *cobra.Command {
	run := func(c *cobra.Command, args []string) error {
		request := api.SetGroup{Name: args[0], Speakers: args[1:], Remove: c.Name() == "remove"}
		return o.setGroup(c, request)
	}
	c := &cobra.Command{
		Use:   "group",
		Short: "Make, change or remove a group",
		Long:  "Make, change or remove a group. DLNA apps see each group as one renderer while the source runs.",
		RunE: func(*cobra.Command, []string) error {
			return errors.New("say what to do: `driftless group set NAME SPEAKER...` or `driftless group remove NAME`")
		},
	}
	c.AddCommand(&cobra.Command{
		Use:     "set NAME SPEAKER...",
		Short:   "Make a group, or change its speakers, even while it plays",
		Example: "  driftless group set Downstairs Kitchen Study",
		Args:    arguments(2, -1), RunE: run,
	}, &cobra.Command{
		Use:   "remove NAME",
		Short: "Remove a group, and stop what it plays",
		Args:  arguments(1, 1), RunE: run,
	}, offsetCommand(o), streamCommand(o))
	return c
}

func offsetCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use:     "offset NAME TIME",
		Short:   "Play a group's live sound later or earlier, to match a picture",
		Example: "  driftless group offset Everywhere 120ms\n  driftless group offset Lounge -40ms",
		Args:    arguments(2, 2),
		RunE: func(c *cobra.Command, args []string) error {
			offset, err := parseTime("the offset", args[1])
			if err != nil {
				return err
			}
			request := api.SetGroup{Name: args[0], OffsetMS: new(offset.Seconds() * 1e3)}
			return o.setGroup(c, request)
		},
	}
}

func streamCommand(o *options) *cobra.Command {
	var request api.SetGroup
	c := &cobra.Command{
		Use:     "stream NAME",
		Short:   "Choose the address or the format of a group's multicast stream",
		Example: "  driftless group stream Everywhere --format aes67 --address 239.69.1.2",
		Args:    arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			request.Name = args[0]
			if request.StreamAddress == nil && request.StreamFormat == nil {
				return errors.New("nothing to set: give --address or --format")
			}
			return o.setGroup(c, request)
		},
	}
	addWord(c, &request.StreamAddress, "address", "the multicast `ADDRESS[:PORT]`, or auto")
	addWord(c, &request.StreamFormat, "format", "the `kind`: auto, or aes67, which is stereo in evenly spaced packets of 1 ms")
	return c
}

func (o *options) setGroup(c *cobra.Command, request api.SetGroup) error {
	return o.withSource(c, startOwnSource, func(ctx context.Context, source *api.Client) error {
		return source.SetGroup(ctx, request)
	})
}
