package zone

import (
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
)

// CueSender is a Member that can pass cues on to its speaker.
type CueSender interface {
	// SendCues must not block, and must not keep the slice.
	SendCues([]cue.Timed)
}

// sendCuesLocked gives each member the cues that are due, timed for when that member plays their samples.
func (z *Zone) sendCuesLocked(now clock.Ref) {
	due := z.player.DueCues()
	if len(due) == 0 {
		return
	}
	position, speed := z.pace.Locate(now)
	timed := make([]cue.Timed, len(due))
	for _, s := range z.sinks {
		sender, ok := s.member.(CueSender)
		if !ok || !s.isAvailable() {
			continue
		}
		delay := s.member.FeedSettings().Delay
		for i, c := range due {
			ahead := c.Position.Add(delay).Sub(position)
			timed[i] = cue.Timed{When: now.Add(clock.Seconds(ahead.Seconds() / speed)), Cue: c.Cue}
		}
		sender.SendCues(timed)
	}
}
