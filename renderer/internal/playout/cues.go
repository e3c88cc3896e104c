package playout

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/renderer/internal/cueout"
)

// startCues publishes which kinds of cue the speaker has outputs for. If there are any, it starts
// their sender.
func (s *Service) startCues() {
	missed := 0
	s.cues = cueout.NewSender(s.config.Cues, s.config.Clock.Now, func(cause error) {
		missed++
		s.config.Log.Warn("a cue was missed", "cause", cause)
		s.upnp.Set(upnp.Args{"MissedCues": fmt.Sprint(missed, " ", cause)})
	})
	s.upnp.Set(upnp.Args{"CueOutputs": s.cues.Kinds(), "MissedCues": "0"})
	if err := s.cues.OpenPorts(); err != nil {
		s.config.Log.Warn("an output for cues cannot be opened yet", "cause", err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	s.stopCues = cancel
	if s.cues.Kinds() != "" {
		go s.cues.Run(ctx)
	}
}

// cue is the Cue action. It schedules every cue that it can, and returns a fault for the first that it
// cannot.
func (s *Service) cue(_ context.Context, call upnp.Call) (upnp.Args, error) {
	args := av.ArgumentsOf(call)
	lines := args.Text("Cues")
	id, follower, err := s.followCaller(args, call.From)
	if err != nil {
		return nil, err
	}
	model, ok := follower.Model()
	if !ok {
		return nil, errors.New("it has yet to lock on to the source's clock")
	}
	for line := range strings.Lines(lines) {
		if err := s.scheduleCue(line, id, model); err != nil {
			args.Fail(av.FaultBadValue, "%v", err)
		}
	}
	return nil, args.Fault
}

// scheduleCue takes one line of the Cues argument: a serial number, a reference time in nanoseconds,
// and a message, with spaces between.
func (s *Service) scheduleCue(line string, source clock.ID, model clock.Model) error {
	numberText, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
	timeText, messageText, _ := strings.Cut(rest, " ")
	number, err := strconv.ParseUint(numberText, 10, 64)
	if err != nil {
		return err
	}
	at, err := strconv.ParseUint(timeText, 10, 62) // small enough that arithmetic on it cannot overflow
	if err != nil {
		return err
	}
	message, err := cue.Parse(messageText)
	if err != nil {
		return err
	}
	return s.cues.Add(cueout.ID{Clock: source, Number: number}, model.HostAt(clock.Ref(at)), message)
}
