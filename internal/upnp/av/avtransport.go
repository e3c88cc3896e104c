package av

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/driftless/driftless/internal/engine/queue"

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

func (r *MediaRenderer) transportActions() map[string]upnp.Action {
	actions := map[string]upnp.Action{
		"SetAVTransportURI":     r.command(r.setURI),
		"SetNextAVTransportURI": r.command(r.setNextURI),
		"Play":                  r.command(r.play),
		"Pause":                 r.command(func(upnp.Call, *Arguments) error { return r.Zone().Pause() }),
		"Stop":                  r.command(r.stop),
		"Next":                  r.command(func(upnp.Call, *Arguments) error { return r.Zone().Skip(+1) }),
		"Previous":              r.command(func(upnp.Call, *Arguments) error { return r.Zone().Skip(-1) }),
		"Seek":                  r.command(r.seek),
		"SetPlayMode":           r.command(r.setPlayMode),
	}
	for name, results := range getters {
		actions[name] = r.getter(results)
	}
	return actions
}

// command makes an action that changes the transport, has no results, and events the new state.
//
// Subscribers get a new TransportState before the action is answered. Home Assistant sends Stop and a URI, and then
// leaves out Play if its latest event still says PLAYING.
func (r *MediaRenderer) command(run func(upnp.Call, *Arguments) error) upnp.Action {
	action := func(_ context.Context, call upnp.Call, args *Arguments) (upnp.Args, error) {
		err := run(call, args)
		r.PublishTransport()
		r.transport.Flush("TransportState")
		return nil, transportFault(err)
	}
	return checkInstance(faultTransportInstance, action)
}

// getter makes an action from one entry of getters.
func (r *MediaRenderer) getter(results upnp.Args) upnp.Action {
	action := func(_ context.Context, call upnp.Call, _ *Arguments) (upnp.Args, error) {
		return getterReply(results, r.status(call.Local)), nil
	}
	return checkInstance(faultTransportInstance, action)
}

// transportFault gives the engine's errors their AVTransport error codes. A command that finds nothing to act on,
// such as Pause while stopped, is no fault, as some apps abandon a renderer at its first.
func transportFault(err error) error {
	switch {
	case errors.Is(err, timeline.ErrEmpty), errors.Is(err, timeline.ErrNotPlaying):
		return nil
	case errors.Is(err, timeline.ErrNoSuchTrack), errors.Is(err, timeline.ErrPastEnd):
		return upnp.Errorf(faultSeekTarget, "Illegal seek target: %v", err)
	case errors.Is(err, timeline.ErrNotSeekable):
		return upnp.Errorf(faultSeekMode, "Seek mode not supported: %v", err)
	}
	return err
}

// play accepts only normal speed, however an app spells it. With no media it fails, as success would promise sound.
func (r *MediaRenderer) play(_ upnp.Call, args *Arguments) error {
	speed := args.Optional("Speed")
	factor, isNumber := parseNumber(speed)
	normal := speed == "" || speed == "1/1" || isNumber && factor == 1
	if !normal {
		return upnp.Errorf(faultSpeed, "Play speed not supported")
	}
	err := r.host.Play()
	if errors.Is(err, timeline.ErrEmpty) {
		return upnp.Errorf(faultTransition, "Transition not available: %v", err)
	}
	return err
}

func (r *MediaRenderer) stop(upnp.Call, *Arguments) error {
	r.Zone().Stop()
	return nil
}

func (r *MediaRenderer) seek(_ upnp.Call, args *Arguments) error {
	unit := keyword(args.Optional("Unit"))
	target := strings.Join(strings.Fields(args.Text("Target")), "") // some apps pad with spaces: "0: 0: 7"
	// A missing unit can be inferred for a time. A bare number could be either a track or seconds.
	if unit == "" && strings.Contains(target, ":") {
		unit = "REL_TIME"
	}
	switch {
	case args.Fault != nil:
		return args.Fault
	case unit == "":
		return upnp.Errorf(faultInvalidArgs, "Unit is missing")
	case unit == "TRACK_NR":
		number, ok := parseNumber(target)
		if ok && number == math.Trunc(number) && math.Abs(number) <= queue.MaxTracks {
			return r.Zone().SeekTrack(int(number))
		}
	case unit == "REL_TIME", unit == "ABS_TIME": // apps use both for a time within the current track
		if to, ok := scpd.ParseTime(target); ok {
			return r.Zone().Seek(to)
		}
	default:
		return upnp.Errorf(faultSeekMode, "Seek mode not supported")
	}
	return upnp.Errorf(faultSeekTarget, "Illegal seek target")
}

func (r *MediaRenderer) setPlayMode(_ upnp.Call, args *Arguments) error {
	mode, known := playModes[keyword(args.Text("NewPlayMode"))]
	if !known {
		args.Fail(faultPlayMode, "Play mode not supported")
		return args.Fault
	}
	r.Zone().SetMode(mode)
	return nil
}
