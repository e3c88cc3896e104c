package cues

import (
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// immediateLead is how long a sequence that is wanted at once has to reach its speakers.
	immediateLead = 100 * time.Millisecond
	// Each cue of a sequence is handed to its speakers between half of sequenceLead and all of it ahead of its time.
	sequenceLead = time.Second
	// maxHeld bounds the cues of all sequences together. Each sequence counts as at least minWeight,
	// which also bounds their number.
	maxHeld   = 2 * cue.MaxCues
	minWeight = 40
	// maxSleep splits up long waits, as the site's clock, the reference clock and this host's timers
	// each run at their own rate.
	maxSleep = time.Minute
)

// StartSequence plays cues from a time of the site's clock on, or at once if that time is zero.
func (s *Scheduler) StartSequence(at time.Time, list []cue.Cue, speakers []*registry.Speaker) error {
	weight := int64(max(len(list), minWeight))
	if s.held.Add(weight) > maxHeld {
		s.held.Add(-weight)
		return refusal.Errorf(refusal.Busy, "too many cues are waiting: let some pass first")
	}
	start := s.now().Add(immediateLead)
	go func() {
		defer s.held.Add(-weight)
		if !at.IsZero() {
			start = s.awaitStart(at)
		}
		s.runSequence(start, list, speakers)
	}()
	return nil
}

// awaitStart sleeps until a time of the site's clock is near, and gives it on the reference clock.
func (s *Scheduler) awaitStart(at time.Time) clock.Ref {
	for {
		start := s.siteRef(at)
		remaining := start.Sub(s.now())
		if remaining <= 2*sequenceLead || !wake.After(s.ctx, min(remaining-sequenceLead, maxSleep)) {
			return start
		}
	}
}

func (s *Scheduler) runSequence(start clock.Ref, list []cue.Cue, speakers []*registry.Speaker) {
	timeUntil := func(c cue.Cue) time.Duration { return start.Add(c.At).Sub(s.now()) }
	for len(list) > 0 {
		if !wake.After(s.ctx, min(timeUntil(list[0])-sequenceLead/2, maxSleep)) {
			return
		}
		var due []cue.Timed
		for len(list) > 0 && timeUntil(list[0]) < sequenceLead {
			due = append(due, cue.Timed{When: start.Add(list[0].At), Cue: list[0]})
			list = list[1:]
		}
		for _, speaker := range speakers {
			speaker.SendCues(due)
		}
	}
}
