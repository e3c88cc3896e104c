package main

import (
	"cmp"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/amplifier"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/renderer"
)

func speakerCommand(o *options) *cobra.Command {
	var name, output, address string
	var lead, list bool
	var amp amplifier.Settings
	var music []string
	var cues cue.Outputs
	c := &cobra.Command{
		Use:   "speaker",
		Short: "Make this machine a speaker",
		Long: `Make this machine a speaker, until the command is stopped.
Sources on the network find it by themselves. It holds the sound card only while it plays.`,
		Example: "  driftless speaker --name Kitchen --output alsa:hw:1",
		Args:    arguments(0, 0),
		RunE: func(c *cobra.Command, _ []string) error {
			if list {
				return listOutputs(c.OutOrStdout())
			}
			if amp.StopAfter < 0 {
				return errors.New("--stop-after cannot be negative: give a time such as 30s or 5m")
			}
			if len(music) > 0 && !lead {
				return errors.New("only a source serves music: add --lead, or give --music to driftless source")
			}
			if err := cues.Check(); err != nil {
				return err
			}
			h := o.daemonHost()
			h.Cues = cues
			out, err := device.Parse(output, h.Clock)
			if err != nil {
				return err
			}
			if err := device.Check(out); err != nil {
				warn(err.Error()) // and go on, as it may be free by the time that it is needed
			}
			switched := amplifier.Switch(out, amp, h.Log)
			defer switched.Close()
			speaker, err := renderer.StartSpeaker(h, name, switched)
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
	c.Flags().StringVar(&output, "output", "alsa:default", "where it plays: alsa:DEVICE, pulse, pulse:SINK, file:PATH (a WAV file) or null")
	c.Flags().BoolVar(&list, "list-outputs", false, "print what --output can take on this machine, and exit")
	c.Flags().StringVar(&amp.OnStart, "on-start", "", "a shell `COMMAND` to run when sound starts, to switch an amplifier on")
	c.Flags().StringVar(&amp.OnStop, "on-stop", "", "a shell `COMMAND` to run when sound has stopped, to switch it off")
	c.Flags().DurationVar(&amp.StopAfter, "stop-after", 2*time.Minute, "how long nothing must play before --on-stop is run")
	c.Flags().StringVar(&cues.MIDI, "midi", "", "the ALSA `PORT` that MIDI cues go to, such as hw:1,0")
	c.Flags().StringVar(&cues.OSC, "osc", "", "the `HOST:PORT` that OSC cues go to")
	o.addAllow(c.Flags(), "a `NETWORK` beyond its own subnet that may control it, such as 10.1.0.0/16")
	c.Flags().BoolVar(&lead, "lead", false, "be the source too: this card sets the pace, and the other speakers are corrected")
	c.Flags().StringVar(&address, "listen", api.DefaultListen, "with --lead, the source's `[HOST]:PORT`")
	c.Flags().StringArrayVar(&music, "music", nil, "with --lead, serve the music in `DIR` to DLNA apps (can be repeated)")
	return c
}
