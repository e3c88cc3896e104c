package playout

import (
	"context"
	"errors"

	"github.com/driftless/driftless/controlpoint/internal/driver/upnpcontrol"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

// sendOutputSettings passes on the choice of a card, and whether to keep it open. Only the speaker knows which
// cards it has just now, so it is the one to check the choice.
func (p *player) sendOutputSettings(ctx context.Context, request api.SetSpeaker) error {
	var choice, keepOpen string // empty leaves a setting as it is
	if request.Output != nil {
		choice = *request.Output
	}
	if request.KeepOpen != nil {
		keepOpen = upnp.Boolean(*request.KeepOpen)
	}
	reply, err := p.Call(ctx, scpd.Playout, "SetOutput", "Choice", choice, "KeepOpen", keepOpen)
	var fault upnpcontrol.Fault
	switch {
	case err == nil:
		p.setOutput(api.ParseOutput(reply["Output"])) // so that the status is right before the event arrives
	case errors.As(err, &fault) && fault.Code == upnpcontrol.FaultInvalidAction:
		return refusal.Errorf(refusal.Conflict,
			"%s is too old to have its sound card set from here: upgrade driftless on it", p.speaker.Name())
	case errors.As(err, &fault) && fault.Code == av.FaultBadValue:
		return refusal.Errorf(refusal.Invalid, "%s: %v", p.speaker.Name(), fault)
	}
	return err
}

// setOutput records what the speaker has reported of its output. nil means that nothing is known.
func (p *player) setOutput(output *api.Output) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.output = output
}
