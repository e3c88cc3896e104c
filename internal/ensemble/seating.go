package ensemble

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/programme"
)

const (
	// patience is how long the others wait for a speaker to open. A slower one joins when it can.
	patience = 2 * time.Second
	// linger keeps feeds open through a short silence, as between two requests.
	linger     = time.Second
	retryAfter = time.Second
)

func (s *seat) available() bool { return !s.taken && s.member.Online() }

// seatMembers opens and closes feeds as the player needs them.
func (e *Ensemble) seatMembers(now clock.Ref, demand programme.Demand) {
	if demand.Playing || demand.Busy {
		e.lastBusy = now
	}
	for _, s := range e.seats {
		s.claim = s.claim && demand.Playing && s.member.Online() && (s.feed == nil || !demand.Admitted)
		// A lone speaker is reopened at a new track's own rate, so that it gets the samples untouched.
		retune := demand.Waiting() && s.stage != nil && s.asked.Rate != demand.Format.Rate && e.alone()
		if retune && demand.Busy {
			return // the fade-out has yet to be heard
		}
		if retune || now.Sub(e.lastBusy) > linger {
			s.vacate()
		}
		if demand.Format.Rate != 0 && s.feed == nil && s.opening == nil && s.available() && now >= s.retry {
			e.open(s, now, audio.Format{Rate: demand.Format.Rate, Layout: audio.Stereo})
		}
	}
	switch {
	case demand.Waiting():
		e.admit(now)
	case demand.Playing && e.allTaken():
		e.Stop()
	}
}

func (e *Ensemble) allTaken() bool {
	return slices.ContainsFunc(e.seats, func(s *seat) bool { return s.taken }) &&
		!slices.ContainsFunc(e.seats, (*seat).available)
}

// admit lets the programme start once every speaker that can be is running.
func (e *Ensemble) admit(now clock.Ref) {
	var running, opening bool
	var reasons []string
	for _, s := range e.seats {
		switch {
		case s.stage != nil:
			running = true
		case s.feed != nil, s.opening != nil && s.err == nil && now.Sub(s.since) < patience:
			return
		case s.err != nil:
			reasons = append(reasons, fmt.Sprintf("%s: %v", s.member.Name(), s.err))
		case s.opening != nil, s.available():
			opening = true
		case s.taken:
			reasons = append(reasons, fmt.Sprintf("%s: %v", s.member.Name(), ErrTaken))
		default:
			reasons = append(reasons, s.member.Name()+" is offline: check that `driftless speaker` runs there")
		}
	}
	switch {
	case running:
		e.Admit()
	case opening:
	case reasons == nil:
		e.Abort(errors.New("there is no speaker to play on: start `driftless speaker` on this network"))
	default:
		e.Abort(errors.New(strings.Join(reasons, "; ")))
	}
}

func (e *Ensemble) open(s *seat, now clock.Ref, want audio.Format) {
	ctx, cancel := context.WithCancel(e.life)
	claim := s.claim
	s.opening, s.asked, s.since, s.claim = cancel, want, now, false
	go func() {
		defer cancel()
		defer e.Poke()
		feed, err := s.member.Open(ctx, want, claim)
		e.mu.Lock()
		defer e.mu.Unlock()
		switch {
		case ctx.Err() != nil && err == nil:
			feed.Close()
		case ctx.Err() != nil:
		case err != nil:
			e.unseat(s, err)
		default:
			s.opening, s.err, s.feed, s.terms = nil, nil, feed, feed.Terms()
			s.next, s.since, s.due = s.terms.First, e.now(), e.now()
		}
	}()
}

// unseat handles the end of a feed, or a failure to open one.
func (e *Ensemble) unseat(s *seat, why error) {
	ran := s.stage != nil
	s.vacate()
	switch {
	case s.claim: // made in the meantime, so it still stands
		s.retry = 0
	case errors.Is(why, ErrTaken):
		s.taken, s.err = true, nil
	case ran:
		s.retry = s.since.Add(retryAfter / 4) // so that a feed that keeps failing does not spin
	default:
		s.err, s.retry = why, e.now().Add(retryAfter)
		e.Complain(fmt.Sprintf("%s: %v", s.member.Name(), why))
	}
}
