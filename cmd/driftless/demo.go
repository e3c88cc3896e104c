package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/input/fileserver"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/renderer"
)

const demoLength = 9 * time.Second

func demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo [FILE]",
		Short: "Show three simulated speakers being kept in sync",
		Long: `Run a source and three speakers with drifting simulated cards, and measure how far apart they play.
It plays the first seconds of FILE, or music of its own. It needs no sound card, and stays on loopback.`,
		Args: arguments(0, 1),
		RunE: func(c *cobra.Command, files []string) error {
			dir, err := os.MkdirTemp("", "driftless-demo-")
			if err != nil {
				return err
			}
			defer os.RemoveAll(dir)
			if len(files) == 0 {
				files = []string{filepath.Join(dir, "tune.wav")}
				format := audio.Format{Rate: 48000, Layout: audio.Stereo}
				wav := audio.WAV(format, audio.S16LE, sim.Music(format.Rate, demoLength, 1))
				if err := os.WriteFile(files[0], wav, 0o600); err != nil {
					return err
				}
			}
			items, err := fileserver.Gather(files, capture.Raw{}, func(err error) { warn(err.Error()) })
			if err != nil {
				return err
			}
			return demo(c.Context(), dir, items)
		},
	}
}

func demo(ctx context.Context, dir string, items []fileserver.Item) error {
	report := &sim.Report{Out: os.Stdout, Rooms: []*sim.Room{
		{Name: "kitchen", Clock: clock.Local{Offset: 977 * time.Second, PPM: -31}, CardPPM: 80},
		{Name: "study", Clock: clock.Local{Offset: 40213 * time.Second, PPM: 47}, CardPPM: -60},
		{Name: "bedroom", Clock: clock.Local{Offset: 6 * time.Second, PPM: 12}, CardPPM: 15},
	}}
	var udns []string
	for _, room := range report.Rooms {
		card := &device.Simulated{Clock: clock.Local{}, PPM: room.CardPPM, Observer: room}
		host := simhost.Host{Clock: room.Clock, Network: lan.Loopback(), Output: card}
		speaker, err := renderer.New(simhost.With(ctx, host), renderer.Config{Name: room.Name, StateDir: dir})
		if err != nil {
			return err
		}
		defer speaker.Close()
		room.UDN = speaker.UDN()
		udns = append(udns, room.UDN)
	}
	host := simhost.Host{Network: lan.Loopback(), Speakers: func(udn string) bool { return slices.Contains(udns, udn) }}
	config := controlpoint.Config{Listen: ":0", StateDir: dir, Temporary: true}
	source, err := controlpoint.New(simhost.With(ctx, host), config)
	if err != nil {
		return err
	}
	defer source.Close()

	report.PrintHeader()
	client := api.NewClient(source.Addr().String())
	measured := time.Now()
	ctx, cancel := context.WithTimeout(ctx, demoLength+time.Second)
	defer cancel()
	_, err = client.PlayItems(ctx, api.Play{To: strings.Join(udns, ",")}, items, func(g api.Group) {
		if g.State != "playing" || time.Since(measured) < time.Second {
			return
		}
		if status, err := client.Status(ctx); err == nil {
			measured = time.Now()
			report.Measure(host.Clock.Now(), status)
		}
	}, warn)
	if err != nil && !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return report.PrintSummary()
}
