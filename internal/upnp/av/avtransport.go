package av

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Error codes of AVTransport:1.
const (
	faultTransition        = 701
	faultSeekMode          = 710
	faultSeekTarget        = 711
	faultPlayMode          = 712
	faultNoResource        = 716
	faultSpeed             = 717
	faultTransportInstance = 718
)

func (f *MediaRenderer) transportActions() map[string]upnp.Action {
	type command = func(upnp.Call, *Arguments) error
	commands := map[string]command{
		"SetAVTransportURI":     f.setURI,
		"SetNextAVTransportURI": f.setNextURI,
		"Play":                  f.play,
		"Pause":                 func(upnp.Call, *Arguments) error { return f.Zone.Pause() },
		"Stop":                  func(upnp.Call, *Arguments) error { f.Zone.Stop(); return nil },
		"Next":                  func(upnp.Call, *Arguments) error { return f.Zone.Skip(+1) },
		"Previous":              func(upnp.Call, *Arguments) error { return f.Zone.Skip(-1) },
		"Seek":                  f.seek,
		"SetPlayMode":           f.setPlayMode,
	}
	actions := map[string]upnp.Action{}
	for name, run := range commands {
		actions[name] = onInstance(faultTransportInstance, func(_ context.Context, call upnp.Call, args *Arguments) (upnp.Args, error) {
			defer f.publishTransport()
			return nil, transportFault(run(call, args))
		})
	}
	for name, results := range getters {
		actions[name] = onInstance(faultTransportInstance, func(context.Context, upnp.Call, *Arguments) (upnp.Args, error) {
			return read(results, f.Zone.Status()), nil
		})
	}
	return actions
}

func transportFault(err error) error {
	switch {
	case errors.Is(err, timeline.ErrEmpty), errors.Is(err, timeline.ErrNotPlaying):
		return upnp.Errorf(faultTransition, "Transition not available: %v", err)
	case errors.Is(err, timeline.ErrNoSuchTrack), errors.Is(err, timeline.ErrPastEnd):
		return upnp.Errorf(faultSeekTarget, "Illegal seek target: %v", err)
	case errors.Is(err, timeline.ErrNotSeekable):
		return upnp.Errorf(faultSeekMode, "Seek mode not supported: %v", err)
	}
	return err
}

func (f *MediaRenderer) play(_ upnp.Call, args *Arguments) error {
	speed := args.Optional("Speed")
	if factor, _ := parseNumber(speed); factor != 1 && speed != "" && speed != "1/1" {
		return upnp.Errorf(faultSpeed, "Play speed not supported")
	}
	return f.Zone.Play()
}

func (f *MediaRenderer) seek(_ upnp.Call, args *Arguments) error {
	unit, target := keyword(args.Optional("Unit")), strings.Join(strings.Fields(args.Text("Target")), "")
	if unit == "" && strings.Contains(target, ":") { // a bare number could be a track or seconds
		unit = "REL_TIME"
	}
	switch {
	case args.Fault != nil:
		return args.Fault
	case unit == "":
		return upnp.Errorf(faultInvalidArgs, "Unit is missing")
	case unit == "TRACK_NR":
		if number, ok := parseNumber(target); ok && number == math.Trunc(number) && math.Abs(number) <= timeline.MaxTracks {
			return f.Zone.SeekTrack(int(number))
		}
	case unit == "REL_TIME", unit == "ABS_TIME": // apps mean the same by both
		if to, ok := scpd.ParseTime(target); ok {
			return f.Zone.Seek(to)
		}
	default:
		return upnp.Errorf(faultSeekMode, "Seek mode not supported")
	}
	return upnp.Errorf(faultSeekTarget, "Illegal seek target")
}

func (f *MediaRenderer) setPlayMode(_ upnp.Call, args *Arguments) error {
	mode, known := playModes[keyword(args.Text("NewPlayMode"))]
	if !known {
		args.Fail(faultPlayMode, "Play mode not supported")
		return args.Fault
	}
	f.Zone.SetMode(mode)
	return nil
}
