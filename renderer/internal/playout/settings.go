package playout

import (
	"context"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
)

// setName is the SetName action.
func (s *Service) setName(_ context.Context, call upnp.Call) (upnp.Args, error) {
	args := av.ArgumentsOf(call)
	name := args.Text("Name")
	if err := label.CheckName(name); err != nil {
		args.Fail(av.FaultBadValue, "%v", err)
		return nil, args.Fault
	}
	return nil, s.config.Rename(name)
}

// getMaxVolume is the GetMaxVolume action.
func (s *Service) getMaxVolume(context.Context, upnp.Call) (upnp.Args, error) {
	return upnp.Args{"MaxVolume": av.Decimal(s.config.Volume.Cap())}, nil
}

// volumeAction returns an action that reads a volume level from the named argument, and calls set with it.
func (s *Service) volumeAction(argument string, set func(level int) error) upnp.Action {
	return func(_ context.Context, call upnp.Call) (upnp.Args, error) {
		args := av.ArgumentsOf(call)
		level := int(args.Number(argument, 0, mix.MaxVolume))
		if args.Fault != nil {
			return nil, args.Fault
		}
		defer s.config.VolumeChanged()
		return nil, set(level)
	}
}
