package zone

import (
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
)

// CueSender is a member that can pass cues on. Cue does not wait.
type CueSender interface {
	SendCues([]cue.Timed)
}

// sendCues gives each member those that are due, timed for when it plays their samples.
func (e *Zone) sendCues(now clock.Ref) {
	due := e.DueCues()
	if len(due) == 0 {
		return
	}
	position, speed := e.pace.Locate(now)
	timed := make([]cue.Timed, len(due))
	for _, s := range e.seats {
		if cuer, ok := s.member.(CueSender); ok && s.available() {
			delay := s.member.FeedSettings().Delay
			for i, c := range due {
				timed[i] = cue.Timed{When: now.Add(clock.Seconds(c.Position.Add(delay).Sub(position).Seconds() / speed)), Cue: c.Cue}
			}
			cuer.SendCues(timed)
		}
	}
}
