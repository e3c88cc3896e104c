package timeline

import (
	"cmp"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/input"
)

// State is what a player is doing.
type State string

// The states. Starting lasts from a command until its sound is heard.
const (
	Empty    State = "empty"
	Stopped  State = "stopped"
	Starting State = "starting"
	Playing  State = "playing"
	Paused   State = "paused"
)

const maxProblems = 100

// Outcome is how the playing of the current media has gone.
type Outcome struct {
	Request  int  // counts the media loaded
	Heard    bool // some of it has been
	Finished bool // it came to its end
	Broken   bool // a track has failed, and none has been heard since
	Failure  string
	// Problems are the latest of ProblemCount things that went wrong without stopping it.
	Problems     []string
	ProblemCount int
}

func (o *Outcome) note(problem string) {
	if slices.Contains(o.Problems, problem) {
		return
	}
	// A new slice each time, as statuses share the old one.
	o.Problems = append(slices.Clone(o.Problems[max(0, len(o.Problems)+1-maxProblems):]), problem)
	o.ProblemCount++
}

// Status describes what is being heard.
type Status struct {
	Outcome
	State State
	Mode  Mode

	URI, Metadata         string // of the media
	NextURI, NextMetadata string
	Tracks                int
	Total                 time.Duration // zero unless every track's length is known

	Number               int // of the track, from 1
	Track                input.Track
	LiveTitle            string
	Elapsed              time.Duration
	Seekable             bool
	HasNext, HasPrevious bool
}

// Title names what is being heard.
func (s Status) Title() string { return cmp.Or(s.LiveTitle, s.Track.Title) }

// Status describes what is being heard.
func (p *Player) Status() Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := Status{Outcome: p.outcome, State: Empty, Mode: p.mode}
	if p.next != nil {
		s.NextURI, s.NextMetadata = p.next.uri, p.next.metadata
	}
	v := p.heard
	if v == nil {
		return s
	}
	if s.State = p.intent; p.intent == Playing && !p.audible {
		s.State = Starting
	}
	s.URI, s.Metadata, s.Tracks = v.queue.uri, v.queue.metadata, len(v.queue.entries)
	for _, e := range v.queue.entries {
		if e.Duration == 0 {
			s.Total = 0
			break
		}
		s.Total += e.Duration
	}
	s.Number, s.Track = slices.Index(v.queue.entries, v.entry)+1, v.entry.Track
	s.LiveTitle, s.Elapsed, s.Seekable = v.title, v.elapsed, !v.entry.endless
	_, after := p.neighbour(v, +1)
	_, before := p.neighbour(v, -1)
	s.HasNext, s.HasPrevious = after != nil, before != nil
	return s
}

// Tracks gives a part of the queue, and the length of the whole.
func (p *Player) Tracks(start, count int) (tracks []input.Track, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.heard == nil {
		return nil, 0
	}
	entries := p.heard.queue.entries
	for _, e := range entries[min(start, len(entries)):min(start+count, len(entries))] {
		tracks = append(tracks, e.Track)
	}
	return tracks, len(entries)
}
