// Package cues schedules the MIDI and OSC messages that speakers pass on at a set instant. A cue either
// has a place in a track, and then its zone sends it, or is part of a sequence that runs by the clock.
package cues

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/rooms"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Scheduler takes requests for cues. It is safe for concurrent use.
type Scheduler struct {
	ctx     context.Context
	rooms   *rooms.Rooms
	now     func() clock.Ref
	siteRef func(time.Time) clock.Ref
	held    atomic.Int64 // cues of the sequences that have yet to end
}

// New makes a scheduler, whose sequences end with ctx. siteRef converts a time of the site's clock.
func New(ctx context.Context, groups *rooms.Rooms, now func() clock.Ref, siteRef func(time.Time) clock.Ref) *Scheduler {
	return &Scheduler{ctx: ctx, rooms: groups, now: now, siteRef: siteRef}
}

// Parsed is the cues of a request.
type Parsed struct {
	Cues []cue.Cue // in order of time, with their speakers named by ID
	// Warnings say, each once, which kinds of cue nobody has an output for just now.
	Warnings []string
	// Sendable counts the cues that somebody has an output for.
	Sendable int
}

// recipients is whom a cue's To names.
type recipients struct {
	ids   []string // nil for all of the target's speakers
	kinds string   // of cue, for which those of them that are in the target have an output
}

// Parse checks the cues that are meant for a target.
func (s *Scheduler) Parse(requested []api.Cue, target rooms.Target) (Parsed, error) {
	if len(requested) > cue.MaxCues {
		return Parsed{}, refusal.Errorf(refusal.Invalid, "at most %d cues can be given at once", cue.MaxCues)
	}
	var parsed Parsed
	resolved := map[string]recipients{}
	warnings := map[string]bool{}
	for _, c := range requested {
		message, err := cue.Parse(c.Message)
		if err != nil {
			return Parsed{}, refusal.Errorf(refusal.Invalid, "%v", err)
		}
		if c.AtS < 0 || c.AtS > cue.MaxTime.Seconds() {
			return Parsed{}, refusal.Errorf(refusal.Invalid, "a cue's time is from 0 to %v", cue.MaxTime)
		}
		to, known := resolved[c.To]
		if !known {
			to, err = s.resolve(c.To, target)
			if err != nil {
				return Parsed{}, err
			}
			resolved[c.To] = to
		}
		parsed.Cues = append(parsed.Cues, cue.Cue{At: clock.Seconds(c.AtS), To: to.ids, Message: message})
		if strings.Contains(to.kinds, message.Kind) {
			parsed.Sendable++
		} else {
			const warning = "%s has no output for %s cues: start a speaker there with --%[2]s"
			warnings[fmt.Sprintf(warning, cmp.Or(c.To, "what is played to"), message.Kind)] = true
		}
	}
	parsed.Cues = cue.Sorted(parsed.Cues)
	parsed.Warnings = slices.Sorted(maps.Keys(warnings))
	return parsed, nil
}

func (s *Scheduler) resolve(to string, target rooms.Target) (recipients, error) {
	var r recipients
	speakers := target.Speakers
	if to != "" {
		named, err := s.rooms.Resolve(to)
		if err != nil {
			return recipients{}, err
		}
		r.ids = registry.IDs(named.Speakers)
		speakers = registry.Filter(named.Speakers, registry.SetOf(target.Speakers).Has)
	}
	kinds := map[string]bool{}
	for _, speaker := range speakers {
		kinds[speaker.CueKinds()] = true
	}
	r.kinds = strings.Join(slices.Collect(maps.Keys(kinds)), ",")
	return r, nil
}

// AddToTrack adds cues to the track that is playing or paused on a target. It counts those whose place
// in the track has already been sent.
func (s *Scheduler) AddToTrack(list []cue.Cue, target rooms.Target) (passed int, err error) {
	zones := s.rooms.ActiveOn(target)
	if len(zones) != 1 {
		return 0, refusal.Errorf(refusal.Conflict, "%d groups are playing or paused there", len(zones)).
			With(refusal.PlayOrNameOne)
	}
	if target.Group == nil || zones[0] != target.Group.Zone() { // the zone may have speakers that are not meant
		ids := registry.IDs(target.Speakers)
		for i := range list {
			if list[i].To == nil {
				list[i].To = ids
			}
		}
	}
	passed, err = zones[0].Engine.AddCues(list)
	if err != nil {
		return 0, refusal.Errorf(refusal.Conflict, "%v", err).With(refusal.StatusShowsPlaying)
	}
	return passed, nil
}
