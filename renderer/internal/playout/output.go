package playout

import (
	"context"
	"errors"

	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/renderer/internal/soundcard"
)

// PublishOutput tells subscribers where the speaker plays, and whether that can be opened.
func (s *Service) PublishOutput(report soundcard.Report) {
	s.upnp.Set(upnp.Args{"Output": report.Encode(), "OutputProblem": report.Problem})
}

// setOutput is the SetOutput action.
func (s *Service) setOutput(ctx context.Context, call upnp.Call) (upnp.Args, error) {
	args := av.ArgumentsOf(call)
	change := soundcard.Change{Choice: args.Optional("Choice")}
	if args.Optional("KeepOpen") != "" {
		change.KeepOpen = new(args.Boolean("KeepOpen"))
	}
	if args.Fault != nil {
		return nil, args.Fault
	}
	output, err := s.config.ChangeOutput(ctx, change)
	if errors.As(err, new(soundcard.Refusal)) {
		return nil, upnp.Errorf(av.FaultBadValue, "%v", err)
	}
	if err != nil {
		return nil, err
	}
	return upnp.Args{"Output": output.Encode()}, nil
}
