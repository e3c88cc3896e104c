package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
)

func volumeCommand(o *options) *cobra.Command {
	var to string
	c := &cobra.Command{
		Use:   "volume [ROOM] [LEVEL]",
		Short: "Set or show the volume",
		Long: `Set the volume, and show what it then is. LEVEL is 0 to 100, +N or -N, mute or unmute.
100 leaves the samples as they are. A group's speakers keep their balance. ROOM is the same as --to.`,
		Example: "  driftless volume 40\n  driftless volume Kitchen -5",
		Args:    arguments(0, 2),
		RunE:    func(c *cobra.Command, args []string) error { return runVolume(c, o, args, to) },
	}
	addTo(c, &to)
	return c
}

// muteCommand makes "mute" or "unmute", each of which is short for "volume" with that word.
func muteCommand(o *options, word, short string) *cobra.Command {
	var to string
	c := &cobra.Command{
		Use:   word + " [ROOM]",
		Short: short,
		Args:  arguments(0, 1),
		RunE:  func(c *cobra.Command, args []string) error { return runVolume(c, o, append(args, word), to) },
	}
	addTo(c, &to)
	return c
}

func runVolume(c *cobra.Command, o *options, args []string, to string) error {
	room, level, err := splitVolumeArguments(args, to)
	if err != nil {
		return err
	}
	request, err := parseVolume(level, room)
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
}

// levelLike matches what is meant as a level, even a wrong one such as 3.5 or "up", and so is not a room's name.
var levelLike = regexp.MustCompile(`(?i)^([-+.,%\d]*(db)?|(un)?mute|up|down|max|min|off|on)$`)

// splitVolumeArguments tells the room from the level, which may come in either order. level is empty to only show the
// volume, and otherwise has one element.
func splitVolumeArguments(args []string, to string) (room string, level []string, err error) {
	switch {
	case len(args) == 2 && to != "":
		return "", nil, errors.New("name the room once: either as an argument or with --to")
	case len(args) == 2 && levelLike.MatchString(args[0]) && !levelLike.MatchString(args[1]):
		return args[1], args[:1], nil
	case len(args) == 2:
		return args[0], args[1:], nil
	case len(args) == 1 && to == "" && !levelLike.MatchString(args[0]):
		return args[0], nil, nil
	}
	return to, args, nil
}

type volumeRequest func(context.Context, *controlpoint.Client) (controlpoint.Volume, error)

// parseVolume reads the level, if there is one.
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
