package renderer

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/fetch"
	"github.com/driftless/driftless/internal/label"
	"github.com/driftless/driftless/internal/programme"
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

// Both are sent to every subscriber, several times over.
const (
	maxURI      = 8 << 10
	maxMetadata = 32 << 10 // of longer metadata only the gist is kept
)

func (f *Front) transportActions() map[string]upnp.Action {
	type command = func(upnp.Call, *arguments) error
	commands := map[string]command{
		"SetAVTransportURI": func(call upnp.Call, args *arguments) error {
			return withMedia(call, args, "CurrentURI", f.Ensemble.Load)
		},
		"SetNextAVTransportURI": func(call upnp.Call, args *arguments) error {
			return withMedia(call, args, "NextURI", f.Ensemble.LoadNext)
		},
		"Play":        f.play,
		"Pause":       func(upnp.Call, *arguments) error { return f.Ensemble.Pause() },
		"Stop":        func(upnp.Call, *arguments) error { f.Ensemble.Stop(); return nil },
		"Next":        func(upnp.Call, *arguments) error { return f.Ensemble.Skip(+1) },
		"Previous":    func(upnp.Call, *arguments) error { return f.Ensemble.Skip(-1) },
		"Seek":        f.seek,
		"SetPlayMode": f.setPlayMode,
	}
	actions := map[string]upnp.Action{}
	for name, run := range commands {
		actions[name] = onInstance(faultTransportInstance, func(_ context.Context, call upnp.Call, args *arguments) (upnp.Args, error) {
			defer f.publishTransport()
			return nil, transportFault(run(call, args))
		})
	}
	for name, results := range getters {
		actions[name] = onInstance(faultTransportInstance, func(context.Context, upnp.Call, *arguments) (upnp.Args, error) {
			return read(results, f.Ensemble.Status()), nil
		})
	}
	return actions
}

func transportFault(err error) error {
	switch {
	case errors.Is(err, programme.ErrEmpty), errors.Is(err, programme.ErrNotPlaying):
		return upnp.Errorf(faultTransition, "Transition not available: %v", err)
	case errors.Is(err, programme.ErrNoSuchTrack), errors.Is(err, programme.ErrPastEnd):
		return upnp.Errorf(faultSeekTarget, "Illegal seek target: %v", err)
	case errors.Is(err, programme.ErrNotSeekable):
		return upnp.Errorf(faultSeekMode, "Seek mode not supported: %v", err)
	}
	return err
}

// withMedia reads a URI and its metadata, and loads them. It fetches nothing, so it answers at once.
func withMedia(call upnp.Call, args *arguments, name string, load func(programme.Media)) error {
	uri, metadata, reach := args.text(name), call.Args[name+"MetaData"], fetch.ReachOf(call.From)
	switch {
	case args.fault != nil:
		return args.fault
	case uri == "":
		load(programme.Media{})
		return nil
	case len(uri) > maxURI:
		return upnp.Errorf(faultTooLong, "%s is longer than %d bytes", name, maxURI)
	}
	if err := fetch.Check(uri, reach); err != nil {
		return upnp.Errorf(faultNoResource, "Resource not found: %v", err)
	}
	item := scpd.ParseItem(metadata, uri)
	item.Title, item.Artist, item.MIME = label.Shorten(item.Title), label.Shorten(item.Artist), label.Shorten(item.MIME)
	if len(metadata) > maxMetadata {
		metadata = item.DIDL()
	}
	track := programme.Link{URL: uri, Title: item.Title, MIME: item.MIME, Reach: reach}.Track()
	track.Metadata, track.Duration, track.Live = metadata, item.Duration, item.Live
	load(programme.Single(track))
	return nil
}

func (f *Front) play(_ upnp.Call, args *arguments) error {
	if !slices.Contains([]string{"", "1", "1.0", "1/1"}, args.optional("Speed")) {
		return upnp.Errorf(faultSpeed, "Play speed not supported")
	}
	return f.Ensemble.Play()
}

func (f *Front) seek(_ upnp.Call, args *arguments) error {
	unit, target := strings.ToUpper(args.text("Unit")), args.text("Target")
	switch {
	case args.fault != nil:
		return args.fault
	case unit == "TRACK_NR":
		if number, err := strconv.Atoi(target); err == nil {
			return f.Ensemble.SeekTrack(number)
		}
	case unit == "REL_TIME", unit == "ABS_TIME": // apps mean the same by both
		if to, ok := scpd.ParseTime(target); ok {
			return f.Ensemble.Seek(to)
		}
	default:
		return upnp.Errorf(faultSeekMode, "Seek mode not supported")
	}
	return upnp.Errorf(faultSeekTarget, "Illegal seek target")
}

func (f *Front) setPlayMode(_ upnp.Call, args *arguments) error {
	mode, known := playModes[strings.ToUpper(args.text("NewPlayMode"))]
	if !known {
		args.fail(faultPlayMode, "Play mode not supported")
		return args.fault
	}
	f.Ensemble.SetMode(mode)
	return nil
}
