package main

import (
	"cmp"
	"errors"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/card"
	"github.com/driftless/driftless/internal/label"
	"github.com/driftless/driftless/renderer"
)

func speakerCommand(o *options) *cobra.Command {
	var name, output, address string
	var lead bool
	var music []string
	c := &cobra.Command{
		Use:   "speaker",
		Short: "Make this machine a speaker",
		Long: `Make this machine a speaker, until the command is stopped.
Sources on the network find it by themselves. It holds the sound card only while it plays.`,
		Example: "  driftless speaker --name Kitchen --output alsa:hw:1",
		Args:    arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			if len(music) > 0 && !lead {
				return errors.New("only a source serves music: add --lead, or give --music to driftless source")
			}
			h, err := o.host(slog.LevelInfo)
			if err != nil {
				return err
			}
			out, err := card.Parse(output, h.Clock)
			if err != nil {
				return err
			}
			if err := card.Check(out); err != nil {
				warn(err.Error()) // and go on, as it may be free by the time that it is needed
			}
			speaker, err := renderer.StartSpeaker(h, name, out)
			if err != nil {
				return err
			}
			defer speaker.Close()
			h.Log.Info("speaker ready", "name", speaker.Name(), "output", out)
			if lead {
				h.Leader, h.Music = speaker.UDN(), music
				return runSource(c.Context(), h, address)
			}
			stayUp(c.Context(), func() { speaker.Name() })
			return nil
		},
	}
	hostname, _ := os.Hostname()
	c.Flags().StringVar(&name, "name", cmp.Or(label.Name(hostname), "speaker"), "what the speaker is called")
	c.Flags().StringVar(&output, "output", "alsa:default", "where it plays: alsa:DEVICE, file:PATH (a WAV file) or null")
	c.Flags().BoolVar(&lead, "lead", false, "be the source too: this card sets the pace, and the other speakers are corrected")
	c.Flags().StringVar(&address, "listen", api.DefaultListen, "with --lead, the source's `[HOST]:PORT`")
	c.Flags().StringArrayVar(&music, "music", nil, "with --lead, serve the music in `DIR` to DLNA apps (can be repeated)")
	return c
}
