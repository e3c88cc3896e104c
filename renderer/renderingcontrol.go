package renderer

import (
	"cmp"
	"context"
	"strings"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/upnp"
)

// Error codes of RenderingControl:1.
const (
	faultPresetName        = 701
	faultRenderingInstance = 702
)

const defaultPreset = "FactoryDefaults"

func (f *Front) renderingActions() map[string]upnp.Action {
	onMaster := func(action func(context.Context, *arguments) (upnp.Args, error)) upnp.Action {
		return onInstance(faultRenderingInstance, func(ctx context.Context, _ upnp.Call, args *arguments) (upnp.Args, error) {
			if channel := args.optional("Channel"); channel != "" && !strings.EqualFold(channel, "Master") {
				return nil, upnp.Errorf(faultOutOfRange, "the only channel is Master")
			}
			return action(ctx, args)
		})
	}
	get := onMaster(func(context.Context, *arguments) (upnp.Args, error) {
		level, muted := f.volume.Volume()
		return upnp.Args{"CurrentVolume": decimal(level), "CurrentMute": upnp.Boolean(muted), "CurrentPresetNameList": defaultPreset}, nil
	})
	// change runs what was asked unless an argument was at fault.
	change := func(args *arguments, run func() error) (upnp.Args, error) {
		if args.fault != nil {
			return nil, args.fault
		}
		defer f.PublishVolume()
		return nil, run()
	}
	return map[string]upnp.Action{
		"GetVolume": get, "GetMute": get, "ListPresets": get,
		"SetVolume": onMaster(func(ctx context.Context, args *arguments) (upnp.Args, error) {
			level := int(args.number("DesiredVolume", 0, mix.MaxVolume))
			return change(args, func() error { return f.volume.SetVolume(ctx, level) })
		}),
		"SetMute": onMaster(func(ctx context.Context, args *arguments) (upnp.Args, error) {
			muted := args.boolean("DesiredMute")
			return change(args, func() error { return f.volume.SetMute(ctx, muted) })
		}),
		"SelectPreset": onMaster(func(ctx context.Context, args *arguments) (upnp.Args, error) {
			if !strings.EqualFold(args.text("PresetName"), defaultPreset) {
				args.fail(faultPresetName, "Invalid Name")
			}
			return change(args, func() error { return cmp.Or(f.volume.SetVolume(ctx, mix.MaxVolume), f.volume.SetMute(ctx, false)) })
		}),
	}
}
