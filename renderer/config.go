package renderer

import (
	"cmp"
	"context"
	"log/slog"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/audio/amplifier"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/store"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Config says how a speaker runs. Only Name is required.
type Config struct {
	// Name is what apps and sources call the speaker, until someone renames it.
	Name string
	// Output is where it plays: "alsa:DEVICE", "pulse", "pulse:SINK", "file:PATH" (a WAV file) or
	// "null". The default is "alsa:default".
	Output string
	// StateDir is the folder for its settings. The default is that of the driftless command.
	StateDir string
	// Interfaces limits the network interfaces used. One that does not exist yet is waited for.
	Interfaces []string
	// Allow lists networks beyond its own subnets that may control it.
	Allow []netip.Prefix
	// OnStart and OnStop are shell commands that switch an amplifier. OnStop runs once nothing has
	// played for StopAfter.
	OnStart, OnStop string
	StopAfter       time.Duration
	// MIDI is the ALSA port that MIDI cues go to, such as "hw:1,0". OSC is the HOST:PORT for OSC cues.
	MIDI, OSC string
	// Logger gets the speaker's log. The default is slog.Default().
	Logger *slog.Logger
}

// environment is what a speaker uses of the machine that it runs on.
type environment struct {
	Network  *lan.Network
	Clock    clock.Local
	StateDir string
	Log      *slog.Logger
	Cues     cue.Outputs
}

// New starts a speaker and advertises it on the network. The speaker runs until Close, whether or
// not ctx ends. It holds its output only while it plays.
func New(ctx context.Context, config Config) (*Speaker, error) {
	host := simhost.From(ctx)
	env := environment{
		Network: host.NetworkOf(config.Interfaces, config.Allow), Clock: host.Clock,
		StateDir: cmp.Or(config.StateDir, store.DefaultDir()), Log: cmp.Or(config.Logger, slog.Default()),
		Cues: cue.Outputs{MIDI: config.MIDI, OSC: config.OSC},
	}
	if err := env.Cues.Check(); err != nil {
		return nil, err
	}
	output := host.Output
	if output == nil {
		var err error
		output, err = device.Parse(cmp.Or(config.Output, "alsa:default"), env.Clock)
		if err != nil {
			return nil, err
		}
	}
	switched := amplifier.Wrap(output, amplifier.Settings{OnStart: config.OnStart, OnStop: config.OnStop, StopAfter: config.StopAfter}, env.Log)
	speaker, err := startSpeaker(env, config.Name, switched)
	if err != nil {
		switched.Close()
		return nil, err
	}
	speaker.closeAmplifier = switched.Close
	return speaker, nil
}
