package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/input/fileserver"
	"github.com/driftless/driftless/internal/measure/calibrate"
)

// calibration is one run of the command.
type calibration struct {
	to, microphone, recording string
	playOnly, dryRun, asJSON  bool

	source  *api.Client
	members []api.Speaker
	probe   calibrate.Probe
}

func calibrateCommand(o *options) *cobra.Command {
	var run calibration
	c := &cobra.Command{
		Use:   "calibrate",
		Short: "Set the speakers' delays by listening to them",
		Long: `Play a short, quiet probe on each speaker of a group, and set the delays with which they arrive
together where the microphone is. A speaker that is not heard is named, and left as it was.
To use a phone, record with it during --play, and then give the file to --recording, with the same --to.`,
		Example: "  driftless calibrate --to Lounge --microphone alsa:hw:CARD=Device --dry-run\n  driftless calibrate --play\n  driftless calibrate --recording memo.m4a",
		Args:    arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			given := c.Flags().Changed
			switch {
			case run.playOnly && slices.ContainsFunc([]string{"recording", "microphone", "dry-run", "json"}, given):
				return errors.New("--play only plays the probe: give the other flags afterwards, with --recording")
			case given("recording") && given("microphone"):
				return errors.New("give either --recording or --microphone")
			case given("recording") && run.recording == "":
				return errors.New("--recording needs the name of a file")
			case !strings.HasPrefix(run.microphone, "alsa:") || run.microphone == "alsa:":
				return fmt.Errorf("--microphone %q is not alsa:DEVICE: `arecord -L` lists the devices", run.microphone)
			}
			return o.withSource(c, startOwnSource, run.calibrate)
		},
	}
	addTo(c, &run.to)
	c.Flags().StringVar(&run.microphone, "microphone", "alsa:default", "the `alsa:DEVICE` to listen through")
	c.Flags().BoolVar(&run.playOnly, "play", false, "only play the probe, for a phone to record")
	c.Flags().StringVar(&run.recording, "recording", "", "read this `FILE`, which was recorded during --play")
	c.Flags().BoolVar(&run.dryRun, "dry-run", false, "show the new delays, and change nothing")
	c.Flags().BoolVar(&run.asJSON, "json", false, "print JSON, for other programs")
	return c
}

func (c *calibration) calibrate(ctx context.Context, source *api.Client) (err error) {
	c.source = source
	if c.members, err = source.Members(ctx, c.to); err != nil {
		return err
	}
	// An offline speaker keeps its slot in the probe, so that the probe is the same when a recording is read.
	var udns []string
	thirdParty := map[string]bool{}
	ready := 0
	for _, s := range c.members {
		if unsuitedToProbe(s) == nil {
			udns = append(udns, s.UDN)
			thirdParty[s.UDN] = s.ThirdParty
		}
		if leftOutOfProbe(s) == nil {
			ready++
		}
	}
	if ready < 2 {
		c.warnOfLeftOut()
		return errors.New("calibrating takes two speakers or more that are online: `driftless status` lists them, and --to chooses")
	}
	c.probe = calibrate.NewProbe(udns)
	if c.playOnly {
		c.warnOfLeftOut()
		if err = c.playProbe(ctx); err == nil {
			fmt.Println("Stop recording, and give the file to `driftless calibrate --recording FILE`, with the same --to.")
		}
		return err
	}

	recording, err := c.record(ctx)
	if err != nil {
		return err
	}
	if recording.Clipped {
		warn("the microphone clipped, which can hide a speaker: lower its gain, or turn the speakers down")
	}
	measured, err := c.probe.Measure(recording, thirdParty)
	if err != nil {
		return err
	}
	return c.conclude(ctx, measured)
}

// unsuitedToProbe says why a speaker can never be calibrated, or is nil.
func unsuitedToProbe(s api.Speaker) error {
	switch mix.Role(s.Role) {
	case mix.LFE:
		return errors.New("a subwoofer cannot play the probe: give it a --distance or a --delay with `driftless set`")
	case mix.Binaural:
		return errors.New("headphones are not heard in the room")
	}
	return nil
}

// leftOutOfProbe says why a speaker cannot be calibrated just now, or is nil.
func leftOutOfProbe(s api.Speaker) error {
	if !s.Online {
		return errors.New("it is offline")
	}
	return unsuitedToProbe(s)
}

func (c *calibration) warnOfLeftOut() {
	for _, s := range c.members {
		if why := leftOutOfProbe(s); why != nil {
			warn(fmt.Sprintf("%s is left out: %v", s.Name, why))
		}
	}
}

func (c *calibration) playProbe(ctx context.Context) error {
	request := api.Announce{To: c.to, Probe: true}
	var items []fileserver.Item
	for _, s := range c.members {
		if leftOutOfProbe(s) != nil {
			continue
		}
		wav := audio.WAV(calibrate.Format, audio.S16LE, c.probe.Sound(s.UDN))
		request.Speakers = append(request.Speakers, s.UDN)
		serve := func(w http.ResponseWriter, r *http.Request) {
			http.ServeContent(w, r, "probe.wav", time.Time{}, bytes.NewReader(wav))
		}
		items = append(items, fileserver.Item{Title: "Calibration", Handler: http.HandlerFunc(serve)})
	}
	started := func() {
		fmt.Fprintf(os.Stderr, "Playing the probe for %v. Keep quiet, and keep the microphone still.\n", c.probe.Duration().Round(time.Second))
	}
	return c.source.AnnounceItems(ctx, request, items, started, warn)
}
