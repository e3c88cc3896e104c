package timeline

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
)

// ErrCuePassed means that the speakers have been sent that part of the track.
var ErrCuePassed = errors.New("that place in the track has passed")

// PlacedCue is a cue at its place on the timeline.
type PlacedCue struct {
	Position clock.Position
	cue.Cue
}

// AddCues adds to those of the track that is being heard. It counts those whose place has passed, and fails if all have.
func (p *Player) AddCues(cues []cue.Cue) (passed int, _ error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.intent == Stopped {
		return 0, ErrNotPlaying
	}
	reached, e := p.heard.elapsed, p.heard.entry
	for _, s := range p.spans {
		if s.visit == p.heard && s.cuedTo > 0 {
			reached = max(reached, s.Format.Duration(s.cuedTo))
		}
	}
	for _, c := range cues {
		switch {
		case e.Duration > 0 && c.At > e.Duration && len(cues) == 1:
			return 0, ErrPastEnd
		case c.At < reached:
			passed++
		}
	}
	if passed == len(cues) {
		return 0, ErrCuePassed
	} else if len(e.Cues)+len(cues) > cue.MaxCues {
		return 0, fmt.Errorf("a track has at most %d cues", cue.MaxCues)
	}
	e.Cues = cue.Sorted(slices.Concat(e.Cues, cues))
	return passed, nil
}

// DueCues gives, once, the cues of all that feeds have read. No command changes that, so none is ever taken back.
func (p *Player) DueCues() (due []PlacedCue) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.spans {
		cues := s.visit.entry.Cues
		before := func(frame int64) int {
			return sort.Search(len(cues), func(i int) bool { return s.Format.Frames(cues[i].At) >= frame })
		}
		from, to := max(s.cuedTo, s.from), s.frameAt(min(p.near, s.cutAt, s.end))
		if s.end <= min(p.near, s.cutAt) && s.start() < s.end {
			to++ // a cue may lie at the very end
		}
		if to > from {
			for _, c := range cues[before(from):before(to)] {
				due = append(due, PlacedCue{s.positionOf(s.Format.Frames(c.At)), c})
			}
			s.cuedTo = to
		}
		if last := min(s.cutAt, s.end); last <= p.near && !s.released && s.cuedTo > s.from {
			for _, c := range cue.NoteOffs(cues[before(s.from):before(s.cuedTo)]) {
				due = append(due, PlacedCue{last, c})
			}
			s.released = true
		}
	}
	return due
}
