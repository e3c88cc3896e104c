package timeline

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
)

// ErrCuePassed means that a cue's part of the track has already been sent to the speakers.
var ErrCuePassed = errors.New("that place in the track has passed")

// PlacedCue is a cue at its position on the timeline.
type PlacedCue struct {
	Position clock.Position
	cue.Cue
}

// AddCues adds cues to the track that is being heard, and returns how many of them are too late to be sent
// in this playback. If all are, it adds none and returns ErrCuePassed.
func (p *Player) AddCues(cues []cue.Cue) (passed int, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.intent == Stopped {
		return 0, ErrNotPlaying
	}
	item := p.heard.item
	// Only a single cue is refused for lying past the end. A cue file may well be longer than its track.
	if len(cues) == 1 && item.Track.Duration > 0 && cues[0].At > item.Track.Duration {
		return 0, ErrPastEnd
	}

	sentTo := p.heard.elapsed
	for _, s := range p.spans {
		if s.playback == p.heard && s.cuedTo > 0 {
			sentTo = max(sentTo, s.Format.Duration(s.cuedTo))
		}
	}
	for _, c := range cues {
		if c.At < sentTo {
			passed++
		}
	}
	if passed == len(cues) {
		return 0, ErrCuePassed
	}
	if len(item.Track.Cues)+len(cues) > cue.MaxCues {
		return 0, fmt.Errorf("a track has at most %d cues", cue.MaxCues)
	}
	item.Queue.SetCues(item.ID, cue.Sorted(slices.Concat(item.Track.Cues, cues)))
	return passed, nil
}

// DueCues returns the cues up to the edit point that it has not returned before. No command changes the
// timeline before the edit point, so a cue never has to be withdrawn.
func (p *Player) DueCues() []PlacedCue {
	p.mu.Lock()
	defer p.mu.Unlock()
	var due []PlacedCue
	for _, s := range p.spans {
		due = s.appendDueCues(due, p.editPoint)
	}
	return due
}

// appendDueCues appends the span's cues up to editPoint that have not been handed out. Once the span has
// ended, it also appends a note-off for each MIDI note left sounding. The caller holds the player's lock.
func (s *Span) appendDueCues(due []PlacedCue, editPoint clock.Position) []PlacedCue {
	from := max(s.cuedTo, s.from)
	to := s.frameAt(min(editPoint, s.cutAt, s.end))
	playedToEnd := s.end <= min(editPoint, s.cutAt) && s.start() < s.end
	if playedToEnd {
		to++ // a cue may lie at the very end of the track
	}
	if to > from {
		for _, c := range s.cuesBetween(from, to) {
			due = append(due, PlacedCue{s.positionOf(s.Format.Frames(c.At)), c})
		}
		s.cuedTo = to
	}

	end := min(s.cutAt, s.end)
	if end <= editPoint && !s.noteOffsSent && s.cuedTo > s.from {
		for _, c := range cue.NoteOffs(s.cuesBetween(s.from, s.cuedTo)) {
			due = append(due, PlacedCue{end, c})
		}
		s.noteOffsSent = true
	}
	return due
}

// cuesBetween returns the track's cues from one frame up to, but not including, another.
func (s *Span) cuesBetween(from, to int64) []cue.Cue {
	cues := s.playback.item.Track.Cues
	indexOf := func(frame int64) int {
		return sort.Search(len(cues), func(i int) bool { return s.Format.Frames(cues[i].At) >= frame })
	}
	return cues[indexOf(from):indexOf(to)]
}
