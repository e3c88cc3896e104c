package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
)

func setCommand(o *options) *cobra.Command {
	var name, output, keepOpen, delay, distance, gain string
	var request api.SetSpeaker
	var maxVolume int
	c := &cobra.Command{
		Use:     "set SPEAKER",
		Short:   "Change a speaker's settings",
		Long:    "Change a speaker's settings. They take effect at once, and are saved before the command returns.",
		Example: "  driftless set raspberrypi --name Kitchen\n  driftless set Kitchen --delay 12ms\n  driftless set Shelf --role left --distance 3.4m --gain -2dB",
		Args:    arguments(1, 1),
		RunE: func(c *cobra.Command, args []string) error {
			request.Speaker = args[0]
			given := c.Flags().Changed
			if given("name") {
				request.Name = &name
			}
			if given("output") {
				request.Output = &output
			}
			if given("keep-open") {
				keepOpen = strings.ToLower(keepOpen)
				if keepOpen != api.On && keepOpen != api.Off {
					return fmt.Errorf("--keep-open is on or off, not %q", keepOpen)
				}
				request.KeepOpen = new(keepOpen == api.On)
			}
			if given("max-volume") {
				request.MaxVolume = &maxVolume
			}
			if given("delay") {
				d, err := parseTime("--delay", delay)
				if err != nil {
					return err
				}
				request.DelayUS = new(api.Microseconds(d))
			}
			var err error
			if given("distance") {
				request.DistanceM = new(float64)
				if *request.DistanceM, err = parseDistance(distance); err != nil {
					return err
				}
			}
			if given("gain") {
				request.GainDB = new(float64)
				if *request.GainDB, err = parseGain(gain); err != nil {
					return err
				}
			}
			if request == (api.SetSpeaker{Speaker: args[0]}) {
				return errors.New("nothing to set: `driftless set --help` lists the settings")
			}
			return o.withSource(c, startOwnSource, func(ctx context.Context, source *api.Client) error {
				return source.SetSpeaker(ctx, request)
			})
		},
	}
	c.Flags().StringVar(&name, "name", "", "a new name")
	c.Flags().StringVar(&output, "output", "", "its sound `card`: auto, or one of those that driftless status lists for it")
	c.Flags().StringVar(&keepOpen, "keep-open", "",
		"`on` plays silence while it is idle, for a card that pops or loses the first notes; off frees the card")
	c.Flags().StringVar(&delay, "delay", "", "play later by this `time`, or earlier if it is negative")
	c.Flags().StringVar(&distance, "distance", "",
		"the `length` to the listener, as in 3.4m or 11ft; it plays earlier by the time that sound takes")
	c.Flags().StringVar(&gain, "gain", "", "a trim of its `level`, as in -3dB")
	roles := strings.ReplaceAll(strings.Trim(fmt.Sprint(mix.Roles), "[]"), " ", ", ")
	addWord(c, &request.Role, "role", "`what` it plays: "+roles)
	addWord(c, &request.Correction, "correction",
		"the `way` to correct: resample, or splice, which adds or drops single frames, costs less and can be heard")
	addWord(c, &request.Transport, "transport",
		"the `way` to carry its feed: rtp, rtp-ts, udp-ts, http where UDP is blocked, or multicast; alone, this flag takes a group in place of SPEAKER")
	addWord(c, &request.FEC, "fec",
		"`when` to send forward error correction, for when there is no time to retransmit: on, off, or auto, which is at a --latency under 300ms")
	addWord(c, &request.Compression, "compression", "the `kind`: lossless to save air time always, or none until the network is slow")
	addWord(c, &request.Format, "format", "for another maker's renderer, the `codec`: auto, wav, l16, flac, mp3, ts or ts-mp2")
	addWord(c, &request.Framing, "framing", "for another maker's renderer, the HTTP `style`: auto, length, short-length, close or chunked")
	c.Flags().IntVar(&maxVolume, "max-volume", 0, "the highest `level` that anyone can set, from 0 to 100")
	return c
}

// addWord adds a flag whose value stays nil unless it is given.
func addWord(c *cobra.Command, value **string, flag, usage string) {
	c.Flags().Func(flag, usage, func(text string) error {
		*value = new(strings.ToLower(text))
		return nil
	})
}
