// Package siteclock disciplines the source's reference clock to a site's external clocks: NTP servers and PTP
// grandmasters. It follows the first clock of a list that works, and goes into holdover (keeps the last frequency)
// while none does. It never sets the system's clock.
package siteclock

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// updateInterval is how often the external clocks are read and the reference is corrected.
	updateInterval = 500 * time.Millisecond
	// At start-up, Follow waits up to firstReplyTimeout for a clock to answer at all. For one that does, it waits up
	// to lockTimeout in all for a usable model.
	firstReplyTimeout = 5 * time.Second
	lockTimeout       = 40 * time.Second
	// maxRoughTime is how long the clock in use may be too rough to correct by, before another is followed.
	maxRoughTime = 10 * time.Second
)

// State says how the reference stands to the site's clocks.
type State struct {
	Following string        // the name of the clock in use; empty while none can be followed
	Locked    bool          // a clock has been followed at some time; with Following empty, this means holdover
	Error     time.Duration // the offset still to be slewed out; positive if the external clock is ahead
	Sigma     time.Duration // the standard error of the estimate of the external clock
	Problems  []error       // one for each clock; nil for a clock that can be followed
}

// Follower disciplines a reference clock to the first of its Clocks that works. With no Clocks, it leaves the
// reference alone.
type Follower struct {
	Clocks    []External
	reference clock.Reference
	log       *slog.Logger
	readers   []func() reading
	// roughSince is when the clock in use became too rough to correct by, or zero. Only Follow's goroutine uses it.
	roughSince time.Time

	mu         sync.Mutex
	discipline clock.Discipline
	last       reading // the latest reading of a followed clock
	state      State
}

// Follow waits for an external clock and steps the reference to it, so nothing may be using the reference yet. It
// then slews the reference until ctx ends. If no clock can be followed in time, it returns all the same, and slews
// to the first that can. If interrupt fires during the wait, it returns at once and does not follow.
func Follow(
	ctx context.Context, interrupt <-chan struct{}, reference clock.Reference, clocks []External,
	network *lan.Network, log *slog.Logger,
) *Follower {
	s := &Follower{Clocks: clocks, reference: reference, log: log, discipline: clock.Discipline{Model: reference.Model()}}
	s.state.Problems = slices.Repeat([]error{errLocking}, len(clocks))
	if len(clocks) == 0 {
		return s
	}
	for _, c := range clocks {
		s.readers = append(s.readers, c.client.start(ctx, reference.Local, network, log))
	}
	log.Info("waiting for a clock", "clock", clocks[0].Name)
	began := time.Now()
	for s.shouldWait(time.Since(began)) {
		select {
		case <-time.After(updateInterval / 5):
		case <-interrupt:
			return s
		}
	}
	s.update(s.discipline.Step)
	if !s.state.Locked {
		log.Warn("no clock can be followed yet, so the source runs by its own", "cause", s.state.Problems[0])
	}
	go func() {
		for wake.After(ctx, updateInterval) {
			if !s.isBrieflyRough(time.Now()) {
				s.update(s.discipline.Slew)
			}
		}
	}()
	return s
}

// isBrieflyRough reports whether the clock in use still answers, and has lately been too rough to correct by. Its
// uncertainty may cross the limit for a moment, which is no reason to change to another clock and back.
func (s *Follower) isBrieflyRough(now time.Time) bool {
	following := s.State().Following
	i := slices.IndexFunc(s.Clocks, func(c External) bool { return c.Name == following })
	if i < 0 || !errors.Is(s.readers[i]().problem, errLocking) {
		s.roughSince = time.Time{}
		return false
	}
	if s.roughSince.IsZero() {
		s.roughSince = now
	}
	return now.Sub(s.roughSince) < maxRoughTime
}

// shouldWait reports whether start-up should wait longer, because a clock that is preferred to all the usable ones
// may still become usable.
func (s *Follower) shouldWait(waited time.Duration) bool {
	for _, read := range s.readers {
		switch problem := read().problem; {
		case problem == nil:
			return false
		case waited < firstReplyTimeout, errors.Is(problem, errLocking) && waited < lockTimeout:
			return true
		}
	}
	return false
}

// update reads every clock, and corrects the reference by the first usable one. correct either steps or slews.
func (s *Follower) update(correct func(external clock.Model)) {
	var state State
	var chosen reading
	for i, read := range s.readers {
		r := read()
		state.Problems = append(state.Problems, r.problem)
		if r.problem == nil && state.Following == "" {
			state.Following = s.Clocks[i].Name
			chosen = r
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if state.Following != "" {
		s.last = chosen
	}
	state.Locked = s.state.Locked || state.Following != ""
	if state.Locked {
		external := s.last.model.Holdover(s.reference.Local.Now())
		correct(external)
		s.reference.Steer(s.discipline.Model)
		state.Error = s.discipline.Error
		state.Sigma = clock.Seconds(external.Sigma)
	}
	if state.Following == "" && s.state.Following != "" {
		s.log.Warn("no clock is left, so the last rate is held", "cause", state.Problems[0])
	} else if state.Following != s.state.Following {
		s.log.Info("following a clock", "clock", state.Following)
	}
	s.state = state
}

// State returns the state at the last update, which is at most half a second old.
func (s *Follower) State() State {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// Zero returns the reference time at which the site's clock showed the start of 1970.
func (s *Follower) Zero() clock.Ref {
	s.mu.Lock()
	defer s.mu.Unlock()
	return clock.Ref(-s.discipline.Shift)
}

// Ref converts a time on the site's clock to reference time. Until a clock has been followed, this host's wall
// clock stands in for the site's.
func (s *Follower) Ref(t time.Time) clock.Ref {
	if !s.State().Locked {
		return s.reference.Now().Add(time.Until(t))
	}
	return s.Zero().Add(t.Sub(time.Unix(0, 0)))
}

// Now reads the site's clock, or this host's wall clock until one has been followed.
func (s *Follower) Now() time.Time {
	if !s.State().Locked {
		return time.Now()
	}
	return time.Unix(0, int64(s.reference.Now()-s.Zero()))
}

// SDPClock returns the SDP name (RFC 7273, 4.8) of the clock last followed, and its epoch in seconds from 1970.
// The name is empty if none has been followed.
func (s *Follower) SDPClock() (name string, epoch int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.last.sdpName, s.last.epoch
}
