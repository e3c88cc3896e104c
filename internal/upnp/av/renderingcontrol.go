package av

import (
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

// defaultPreset is the one preset, which every RenderingControl must have.
const defaultPreset = "FactoryDefaults"

func (r *MediaRenderer) renderingActions() map[string]upnp.Action {
	return map[string]upnp.Action{
		"GetVolume":    renderingAction(r.getRendering),
		"GetMute":      renderingAction(r.getRendering),
		"ListPresets":  renderingAction(r.getRendering),
		"SetVolume":    renderingAction(r.setVolume),
		"SetMute":      renderingAction(r.setMute),
		"SelectPreset": renderingAction(selectPreset),
	}
}

// renderingAction wraps an action so that it refuses any instance but 0, and any channel but Master.
func renderingAction(action func(context.Context, *Arguments) (upnp.Args, error)) upnp.Action {
	onMaster := func(ctx context.Context, _ upnp.Call, args *Arguments) (upnp.Args, error) {
		if channel := args.Optional("Channel"); channel != "" && !strings.EqualFold(channel, "Master") {
			return nil, upnp.Errorf(faultOutOfRange, "the only channel is Master")
		}
		return action(ctx, args)
	}
	return checkInstance(faultRenderingInstance, onMaster)
}

// getRendering answers all three actions that only read. Each reply carries just the results that
// its action declares.
func (r *MediaRenderer) getRendering(context.Context, *Arguments) (upnp.Args, error) {
	level, muted := r.volume.Volume()
	return upnp.Args{
		"CurrentVolume":         Decimal(level),
		"CurrentMute":           upnp.Boolean(muted),
		"CurrentPresetNameList": defaultPreset,
	}, nil
}

func (r *MediaRenderer) setVolume(ctx context.Context, args *Arguments) (upnp.Args, error) {
	level := int(args.Number("DesiredVolume", 0, mix.MaxVolume))
	if args.Fault != nil {
		return nil, args.Fault
	}
	defer r.PublishVolume()
	return nil, r.volume.SetVolume(ctx, level)
}

func (r *MediaRenderer) setMute(ctx context.Context, args *Arguments) (upnp.Args, error) {
	muted := args.Boolean("DesiredMute")
	if args.Fault != nil {
		return nil, args.Fault
	}
	defer r.PublishVolume()
	return nil, r.volume.SetMute(ctx, muted)
}

// selectPreset changes nothing. The only settings that a preset could restore are the volume and the mute, and Home
// Assistant offers presets as "sound modes", which nobody expects to make the music louder.
func selectPreset(_ context.Context, args *Arguments) (upnp.Args, error) {
	if !strings.EqualFold(args.Text("PresetName"), defaultPreset) {
		args.Fail(faultPresetName, "Invalid Name")
	}
	return nil, args.Fault
}
