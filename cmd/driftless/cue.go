package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/cue"
)

func cueCommand(o *options) *cobra.Command {
	var request api.SendCues
	var position, in string
	c := &cobra.Command{
		Use:   "cue [FILE]",
		Short: "Have speakers send MIDI or OSC at a set time",
		Long: `Have speakers send MIDI or OSC at a set time, or at a place in the track that is playing.
FILE is a Standard MIDI File, or text with lines such as "1:30.5 osc /cue/1/go". Its times count from the one given.
Where cues go is set on each speaker, by its --midi and --osc.`,
		Example: "  driftless cue --osc \"/cue/1/go\" --at 19:30\n  driftless cue --midi \"90 3c 7f\" --position 1:30 --to Stage\n  driftless cue show.cues --in 10s",
		Args:    arguments(0, 1),
		RunE: func(c *cobra.Command, args []string) error {
			for _, path := range args {
				cues, err := readCues(path)
				if err != nil {
					return err
				}
				request.Cues = append(request.Cues, cues...)
			}
			if len(request.Cues) == 0 {
				return errors.New("there is no cue: give --midi, --osc or a file")
			}
			offset, err := cueOffset(c, position, in)
			if err != nil {
				return err
			}
			for i := range request.Cues {
				request.Cues[i].AtS += offset.Seconds()
			}
			request.InTrack = c.Flags().Changed("position")
			return o.withSource(c, failWithoutSource, func(ctx context.Context, source *api.Client) error {
				taken, err := source.SendCues(ctx, request)
				for _, text := range taken.Warnings {
					warn(text)
				}
				return err
			})
		},
	}
	for kind, usage := range map[string]string{
		cue.MIDI: "MIDI `BYTES` in hex, such as \"90 3c 7f\"",
		cue.OSC:  "an OSC `MESSAGE`: an address and its arguments",
	} {
		c.Flags().Func(kind, usage+"; may be repeated", func(text string) error {
			m, err := cue.Parse(kind + " " + text)
			request.Cues = append(request.Cues, api.Cue{Message: m.Text})
			return err
		})
	}
	addTo(c, &request.To)
	addAt(c, &request.At, "at a `TIME` of the site's clock, such as 19:30 (default: at once)")
	c.Flags().StringVar(&in, "in", "", "after a `TIME`, such as 10s")
	c.Flags().StringVar(&position, "position", "", "at a `TIME` in the track that is playing, such as 1:30.5")
	c.MarkFlagsMutuallyExclusive("at", "in", "position")
	return c
}

func cueOffset(c *cobra.Command, position, in string) (time.Duration, error) {
	offset, ok := parseSpan(position + in)
	if !ok && (c.Flags().Changed("position") || c.Flags().Changed("in")) {
		return 0, fmt.Errorf("%q is not a time: write it as 1:30.5, 90 or 1m30s", position+in)
	}
	return offset, nil
}

func readCues(path string) (list []api.Cue, _ error) {
	const largest = 4 << 20
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("the cues cannot be read: %w", err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, largest+1))
	if err == nil && len(data) > largest {
		err = errors.New("it is too large for a file of cues")
	}
	var cues []cue.Cue
	if err == nil {
		cues, err = cue.Read(data, parseSpan)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, c := range cues {
		list = append(list, api.Cue{AtS: c.At.Seconds(), To: strings.Join(c.To, ","), Message: c.Text})
	}
	return list, nil
}
