package playout

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/scpd"
)

func (p *player) PlaysStandalone() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.standalone
}

func (p *player) IsPlaying(ctx context.Context) (bool, error) {
	reply, err := p.Call(ctx, scpd.AVTransport, "GetTransportInfo")
	state := reply["CurrentTransportState"]
	return state == "PLAYING" || state == "TRANSITIONING", err
}

// Control turns a command into the AVTransport action that an app would send.
func (p *player) Control(ctx context.Context, request api.Control) error {
	send := func(action string, arguments ...string) error {
		_, err := p.Call(ctx, scpd.AVTransport, action, arguments...)
		return err
	}
	switch request.Command {
	case api.Stop:
		return send("Stop")
	case api.Pause:
		return send("Pause")
	case api.Resume:
		return send("Play", "Speed", "1")
	case api.Next:
		return send("Next")
	case api.Previous:
		return send("Previous")
	case api.Jump:
		return send("Seek", "Unit", "TRACK_NR", "Target", strconv.Itoa(request.Track))
	case api.Seek:
		target, err := p.seekTarget(ctx, request)
		if err != nil {
			return err
		}
		return send("Seek", "Unit", "REL_TIME", "Target", scpd.FormatTime(target))
	}
	return fmt.Errorf("there is no command %q", request.Command)
}

func (p *player) seekTarget(ctx context.Context, request api.Control) (time.Duration, error) {
	if !request.Relative {
		return request.SeekTarget(0), nil
	}
	position, err := p.Call(ctx, scpd.AVTransport, "GetPositionInfo")
	if err != nil {
		return 0, err
	}
	elapsed, known := scpd.ParseTime(position["RelTime"])
	if !known {
		return 0, errors.New("it does not say where it is in the track")
	}
	return request.SeekTarget(elapsed), nil
}
