package playout

import (
	"context"
	"strconv"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/scpd"
)

func (p *player) CheckSettings(request api.SetSpeaker) error {
	name := p.speaker.Name()
	if request.Format != nil || request.Framing != nil {
		return refusal.Errorf(refusal.Invalid, "%s is a driftless speaker, which has no format or framing", name).
			With(refusal.SeeTransport)
	}
	if request.Role != nil && mix.Role(*request.Role) == mix.Television {
		return refusal.Errorf(refusal.Invalid, "%s is a driftless speaker, which shows no picture: name the television itself", name)
	}
	return nil
}

// SendSettings passes on the output, the name and the volume cap. The speaker keeps those, so that they hold for
// apps too. The output goes first, so that nothing has changed if the speaker refuses it.
func (p *player) SendSettings(ctx context.Context, request api.SetSpeaker) error {
	if request.Output != nil || request.KeepOpen != nil {
		if err := p.sendOutputSettings(ctx, request); err != nil {
			return err
		}
	}
	if request.Name != nil {
		if err := p.SetName(ctx, *request.Name); err != nil {
			return err
		}
	}
	if request.MaxVolume != nil {
		_, err := p.Call(ctx, scpd.Playout, "SetMaxVolume", "MaxVolume", strconv.Itoa(*request.MaxVolume))
		p.ReadVolume(ctx)
		return err
	}
	return nil
}

// SetName renames the speaker. It then sends an event, from which every source learns the name.
func (p *player) SetName(ctx context.Context, name string) error {
	_, err := p.Call(ctx, scpd.Playout, "SetName", "Name", name)
	return err
}

func (*player) StoreSettings(request api.SetSpeaker, saved *settings.Speaker) {
	if request.Name != nil {
		saved.Name = *request.Name
	}
	if request.Transport != nil {
		saved.Transport = *request.Transport
	}
	if request.FEC != nil {
		saved.FEC = settings.AutoAsEmpty(*request.FEC)
	}
	if request.Compression != nil {
		saved.Lossless = *request.Compression == api.Lossless
	}
}

// SettingsChanged does nothing, as a feed reads the settings each time that it is served.
func (*player) SettingsChanged() {}
