package dlna

import (
	"context"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/encode"
)

// Volume has the cap that the source keeps, as the renderer knows of none.
func (p *player) Volume() driver.Volume {
	volume := p.Client.Volume()
	if limit := p.saved().MaxVolume; limit != nil {
		volume.Max = *limit
	}
	return volume
}

func (p *player) RefreshVolume(ctx context.Context) { p.ReadVolume(ctx) }

// SuggestVolume does nothing, as a renderer always has a volume of its own.
func (*player) SuggestVolume(context.Context, int) {}

// pollVolume reads the volume, and turns down a renderer that is above its cap while it plays for us.
func (p *player) pollVolume(ctx context.Context) {
	levelIsKnown := p.ReadVolume(ctx)
	_, playing := p.renderer.Report()
	if !levelIsKnown || !playing {
		return
	}
	if err := p.turnDownTo(ctx, p.Volume().Max); err != nil {
		p.driver.Log.Warn("a speaker could not be turned down to its limit", "name", p.speaker.Name(), "cause", err)
	}
}

// turnDownTo needs a level that has just been read. A renderer that did not give one may be far below the limit, and
// would be turned up.
func (p *player) turnDownTo(ctx context.Context, limit int) error {
	if p.Volume().Level <= limit {
		return nil
	}
	return p.SetVolume(ctx, settings.VolumeChange{Level: &limit})
}

func (p *player) CheckSettings(request api.SetSpeaker) error {
	lacks := func(what string) error {
		return refusal.Errorf(refusal.Invalid, "%s is another maker's renderer, which %s", p.speaker.Name(), what).
			With(refusal.SeeFormat)
	}
	switch {
	case request.Transport != nil && *request.Transport != api.HTTP:
		return lacks("takes only http")
	case request.FEC != nil || request.Compression != nil:
		return lacks("has no fec or compression")
	case request.Output != nil || request.KeepOpen != nil:
		return refusal.Errorf(refusal.Invalid, "%s is another maker's renderer, whose sound card cannot be set",
			p.speaker.Name())
	case request.Format != nil && !encode.Codec(*request.Format).Available():
		return refusal.Errorf(refusal.Conflict, "%s needs ffmpeg: install it on the source", *request.Format)
	}
	return nil
}

// SendSettings only turns the renderer down, if it is above a new cap.
func (p *player) SendSettings(ctx context.Context, request api.SetSpeaker) error {
	if request.MaxVolume == nil || !p.ReadVolume(ctx) {
		return nil
	}
	return p.turnDownTo(ctx, *request.MaxVolume)
}

func (*player) StoreSettings(request api.SetSpeaker, saved *settings.Speaker) {
	saved.EditDLNA(func(d *settings.DLNA) {
		if request.Name != nil {
			d.Label = *request.Name
		}
		if request.MaxVolume != nil {
			d.MaxVolume = request.MaxVolume
		}
		if request.Format != nil {
			d.Pinned.Codec = encode.Codec(settings.AutoAsEmpty(*request.Format))
		}
		if request.Framing != nil {
			d.Pinned.Framing = encode.Framing(settings.AutoAsEmpty(*request.Framing))
		}
	})
}

func (p *player) SettingsChanged() { p.renderer.Repin(p.saved().Pinned) }
