package av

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

func (f *MediaRenderer) renderingActions() map[string]upnp.Action {
	onMaster := func(action func(context.Context, *Arguments) (upnp.Args, error)) upnp.Action {
		return onInstance(faultRenderingInstance, func(ctx context.Context, _ upnp.Call, args *Arguments) (upnp.Args, error) {
			if channel := args.Optional("Channel"); channel != "" && !strings.EqualFold(channel, "Master") {
				return nil, upnp.Errorf(faultOutOfRange, "the only channel is Master")
			}
			return action(ctx, args)
		})
	}
	get := onMaster(func(context.Context, *Arguments) (upnp.Args, error) {
		level, muted := f.volume.Volume()
		return upnp.Args{"CurrentVolume": Decimal(level), "CurrentMute": upnp.Boolean(muted), "CurrentPresetNameList": defaultPreset}, nil
	})
	// change runs what was asked unless an argument was at fault.
	change := func(args *Arguments, run func() error) (upnp.Args, error) {
		if args.Fault != nil {
			return nil, args.Fault
		}
		defer f.PublishVolume()
		return nil, run()
	}
	return map[string]upnp.Action{
		"GetVolume": get, "GetMute": get, "ListPresets": get,
		"SetVolume": onMaster(func(ctx context.Context, args *Arguments) (upnp.Args, error) {
			level := int(args.Number("DesiredVolume", 0, mix.MaxVolume))
			return change(args, func() error { return f.volume.SetVolume(ctx, level) })
		}),
		"SetMute": onMaster(func(ctx context.Context, args *Arguments) (upnp.Args, error) {
			muted := args.Boolean("DesiredMute")
			return change(args, func() error { return f.volume.SetMute(ctx, muted) })
		}),
		"SelectPreset": onMaster(func(ctx context.Context, args *Arguments) (upnp.Args, error) {
			if !strings.EqualFold(args.Text("PresetName"), defaultPreset) {
				args.Fail(faultPresetName, "Invalid Name")
			}
			return change(args, func() error { return cmp.Or(f.volume.SetVolume(ctx, mix.MaxVolume), f.volume.SetMute(ctx, false)) })
		}),
	}
}
