package controlpoint

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// cueNotice is how long a cue that is wanted at once has to reach its speakers.
	cueNotice = 100 * time.Millisecond
	// cueLead is how long before its time a cue of a sequence is handed over.
	cueLead = time.Second
	// maxHeldCues bounds those of all sequences that have yet to end.
	maxHeldCues = 2 * cue.MaxCues
	// Each sequence counts as at least so many.
	cuesInSequence = 40
)

func (s commands) SendCues(ctx context.Context, request api.SendCues) (taken api.CuesTaken, err error) {
	if len(request.Cues) == 0 || request.InTrack && request.At != "" {
		return taken, api.Errorf(http.StatusBadRequest, "give at least one cue, and either a time or a place in the track")
	}
	t, err := s.target(ctx, request.To)
	if err != nil {
		return taken, err
	}
	cues, unsent, err := s.readCues(request.Cues, t)
	if err != nil {
		return taken, err
	} else if len(unsent) == len(cues) {
		return taken, api.Errorf(http.StatusConflict, "%s", unsent[0])
	}
	taken.Warnings = slices.Compact(slices.Sorted(slices.Values(unsent)))
	if !request.InTrack {
		start, err := s.appointment(request.At, 0, cue.MaxTime)
		if err != nil {
			return taken, err
		}
		return taken, s.startSequence(start, cues, t.speakers)
	}
	groups, _ := s.playingOn(t, false)
	if len(groups) != 1 {
		return taken, api.Errorf(http.StatusConflict, "%d groups are playing or paused there: start one with `driftless play`, or name it with --to", len(groups))
	}
	for i := range cues {
		if cues[i].To == nil && groups[0] != t.group {
			cues[i].To = udns(t.speakers)
		}
	}
	passed, err := groups[0].AddCues(cues)
	if err != nil {
		return taken, api.Errorf(http.StatusConflict, "%v: see `driftless status` for what is playing", err)
	} else if passed > 0 {
		taken.Warnings = append(taken.Warnings, fmt.Sprintf("the places of %d cues have passed", passed))
	}
	return taken, nil
}

func udns(speakers []*speaker) (list []string) {
	for _, sp := range speakers {
		list = append(list, sp.udn)
	}
	return list
}

// readCues names their speakers by UDN. It gives a reason for each cue that nobody could send just now.
func (s *Source) readCues(requested []api.Cue, t target) (cues []cue.Cue, unsent []string, err error) {
	if len(requested) > cue.MaxCues {
		return nil, nil, api.Errorf(http.StatusBadRequest, "at most %d cues can be given at once", cue.MaxCues)
	}
	type audience struct {
		udns  []string
		kinds string
	}
	audiences := map[string]*audience{}
	for _, r := range requested {
		m, err := cue.Parse(r.Message)
		if err != nil {
			return nil, nil, api.Errorf(http.StatusBadRequest, "%v", err)
		} else if r.AtS < 0 || r.AtS > cue.MaxTime.Seconds() {
			return nil, nil, api.Errorf(http.StatusBadRequest, "a cue's time is from 0 to %v", cue.MaxTime)
		}
		a := audiences[r.To]
		if a == nil {
			a = new(audience)
			chosen := t
			if r.To != "" {
				if chosen, err = s.resolve(r.To); err != nil {
					return nil, nil, err
				}
				a.udns = append([]string{}, udns(chosen.speakers)...)
			}
			for _, sp := range chosen.speakers {
				if slices.Contains(t.speakers, sp) {
					a.kinds += sp.cueOutputs()
				}
			}
			audiences[r.To] = a
		}
		if cues = append(cues, cue.Cue{At: clock.Seconds(r.AtS), To: a.udns, Message: m}); !strings.Contains(a.kinds, m.Kind) {
			unsent = append(unsent, fmt.Sprintf("%s has no output for %s cues: start a speaker there with --%[2]s", cmp.Or(r.To, "what is played to"), m.Kind))
		}
	}
	return cue.Sorted(cues), unsent, nil
}

// startSequence hands cues to speakers as their times come near. With no time, it starts at once.
func (s *Source) startSequence(at time.Time, cues []cue.Cue, speakers []*speaker) error {
	held := int64(max(len(cues), cuesInSequence))
	if s.heldCues.Add(held) > maxHeldCues {
		s.heldCues.Add(-held)
		return api.Errorf(http.StatusServiceUnavailable, "too many cues are waiting: let some pass first")
	}
	start := s.reference.Now().Add(cueNotice)
	go func() {
		defer s.heldCues.Add(-held)
		// Waits are taken in parts, as the site's clock, the reference and this host's timers each have their own rate.
		for far := !at.IsZero(); far; {
			start = s.site.Ref(at)
			wait := start.Sub(s.reference.Now())
			far = wait > 2*cueLead && wake.After(s.life, min(wait-cueLead, time.Minute))
		}
		for until := func() time.Duration { return start.Add(cues[0].At).Sub(s.reference.Now()) }; len(cues) > 0; {
			if !wake.After(s.life, min(until()-cueLead/2, time.Minute)) {
				return
			}
			var due []cue.Timed
			for ; len(cues) > 0 && until() < cueLead; cues = cues[1:] {
				due = append(due, cue.Timed{When: start.Add(cues[0].At), Cue: cues[0]})
			}
			for _, sp := range speakers {
				sp.SendCues(due)
			}
		}
	}()
	return nil
}
