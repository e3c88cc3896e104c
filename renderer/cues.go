package renderer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
)

// startCues runs the sender of cues, if the owner has given it an output.
func (p *playout) startCues() (stop func()) {
	var missed int
	p.cues = cue.NewSender(p.host.Cues, p.host.Clock.Now, func(why error) {
		missed++
		p.host.Log.Warn("a cue was missed", "cause", why)
		p.Set(upnp.Args{"MissedCues": fmt.Sprint(missed, " ", why)})
	})
	p.Set(upnp.Args{"CueOutputs": p.cues.Kinds(), "MissedCues": "0"})
	if err := p.cues.Prepare(); err != nil {
		p.host.Log.Warn("an output for cues cannot be opened yet", "cause", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	if p.cues.Kinds() != "" {
		go p.cues.Run(ctx)
	}
	return stop
}

// cue takes all the cues that it can, and fails for the first that it cannot.
func (p *playout) cue(_ context.Context, call upnp.Call) (_ upnp.Args, refusal error) {
	args := av.ArgumentsOf(call)
	lines := args.Text("Cues")
	id, follower, err := p.follow(args, call.From)
	if err != nil {
		return nil, err
	}
	model, ok := follower.Model()
	if !ok {
		return nil, errors.New("it has yet to lock on to the source's clock")
	}
	for line := range strings.Lines(strings.TrimSpace(lines)) {
		fields := append(strings.SplitN(strings.TrimSpace(line), " ", 3), "", "")
		number, numberErr := strconv.ParseUint(fields[0], 10, 64)
		at, timeErr := strconv.ParseUint(fields[1], 10, 62)
		m, err := cue.Parse(fields[2])
		if err = cmp.Or(numberErr, timeErr, err); err == nil {
			err = p.cues.Add(cue.ID{Clock: id, Number: number}, model.HostAt(clock.Ref(at)), m)
		}
		if err != nil && refusal == nil {
			refusal = upnp.Errorf(av.FaultBadValue, "%v", err)
		}
	}
	return nil, refusal
}
