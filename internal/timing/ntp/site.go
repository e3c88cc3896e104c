package ntp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	siteTick = 500 * time.Millisecond
	// At the start, a clock has so long to be heard at all, and then so long to be locked on to.
	hearingPatience = 5 * time.Second
	lockPatience    = 40 * time.Second
	// A rate this uncertain would take the reference ten seconds to correct.
	usableSkewSigma = 1e-6
)

var errLocking = errors.New("it is being locked on to")

// reading is how an outside clock stands. Its times are UTC, where the clock says how it relates to that.
type reading struct {
	model    clock.Model
	problem  error  // why the model is of no use
	standard string // its name in SDP (RFC 7273, 4.8)
	epoch    int64  // from which it counts, in seconds from 1970
}

func readFilter(f *clock.Filter, now clock.Host) (clock.Model, error) {
	if model, ok := f.Model(now); ok && model.SkewSigma < usableSkewSigma {
		return model, nil
	}
	return clock.Model{}, errLocking
}

// ExternalClock is a clock that a site runs.
type ExternalClock struct {
	Name string
	// follow starts on it, until ctx ends. The result is for one goroutine.
	follow func(ctx context.Context, local clock.Local, network *lan.Network) func() reading
}

// ParseExternalClock reads ntp://HOST[:PORT], ptp or ptp:DOMAIN.
func ParseExternalClock(text string) (ExternalClock, error) {
	scheme, rest, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	switch rest = strings.Trim(rest, "/"); {
	case scheme == "ptp":
		if domain, err := strconv.ParseUint("0"+rest, 10, 7); err == nil {
			return ExternalClock{fmt.Sprint("ptp:", domain), ptpClock(domain).follow}, nil
		}
	case scheme == "ntp" && rest != "" && !strings.ContainsAny(rest, "/ ,"):
		host, port, given := strings.Cut(rest, ":")
		if number, err := strconv.ParseUint(port, 10, 16); host != "" && (!given || err == nil && number > 0) {
			return ExternalClock{"ntp://" + rest, ntpClock{host, uint16(number)}.follow}, nil
		}
	}
	return ExternalClock{}, errors.New("write ntp://HOST[:PORT], ptp, or ptp:DOMAIN with a domain from 0 to 127")
}

// SiteState is how the reference stands to the site's clocks.
type SiteState struct {
	Following string // empty while none can be
	Locked    bool   // one has been followed at some time
	Error     time.Duration
	Sigma     time.Duration // of the estimate of the outside clock
	Problems  []error       // for each clock; nil for one that can be followed
}

// Site steers a reference by the first of some clocks that works. With none, it leaves it alone.
type Site struct {
	Clocks    []ExternalClock
	reference clock.Reference
	log       *slog.Logger
	readers   []func() reading

	mu         sync.Mutex
	discipline clock.Discipline
	last       reading // that was followed
	state      SiteState
}

// FollowSite waits for a clock, and sets the reference to it, which nothing must be using yet. It goes
// on without one if need be, or at an interrupt, and follows until ctx ends.
func FollowSite(ctx context.Context, interrupt <-chan struct{}, reference clock.Reference, clocks []ExternalClock, network *lan.Network, log *slog.Logger) *Site {
	s := &Site{Clocks: clocks, reference: reference, log: log, discipline: clock.Discipline{Model: reference.Model()}}
	s.state.Problems = slices.Repeat([]error{errLocking}, len(clocks))
	if len(clocks) == 0 {
		return s
	}
	for _, c := range clocks {
		s.readers = append(s.readers, c.follow(ctx, reference.Local, network))
	}
	log.Info("waiting for a clock", "clock", clocks[0].Name)
	for began := time.Now(); s.awaitsBest(time.Since(began)); {
		select {
		case <-time.After(siteTick / 5):
		case <-interrupt:
			return s
		}
	}
	if s.step(s.discipline.Step); !s.state.Locked {
		log.Warn("no clock can be followed yet, so the source runs by its own", "cause", s.state.Problems[0])
	}
	go func() {
		for wake.After(ctx, siteTick) {
			s.step(s.discipline.Slew)
		}
	}()
	return s
}

// awaitsBest reports whether the best clock that may come is still to come.
func (s *Site) awaitsBest(waited time.Duration) bool {
	for _, read := range s.readers {
		switch problem := read().problem; {
		case problem == nil:
			return false
		case waited < hearingPatience, errors.Is(problem, errLocking) && waited < lockPatience:
			return true
		}
	}
	return false
}

func (s *Site) step(steer func(outside clock.Model)) {
	state, chosen := SiteState{}, reading{}
	for i, read := range s.readers {
		r := read()
		if state.Problems = append(state.Problems, r.problem); r.problem == nil && state.Following == "" {
			state.Following, chosen = s.Clocks[i].Name, r
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if state.Following != "" {
		s.last = chosen
	}
	if state.Locked = s.state.Locked || state.Following != ""; state.Locked {
		outside := s.last.model.Holdover(s.reference.Local.Now())
		steer(outside)
		s.reference.Steer(s.discipline.Model)
		state.Error, state.Sigma = s.discipline.Error, clock.Seconds(outside.Sigma)
	}
	if state.Following == "" && s.state.Following != "" {
		s.log.Warn("no clock is left, so the last rate is held", "cause", state.Problems[0])
	} else if state.Following != s.state.Following {
		s.log.Info("following a clock", "clock", state.Following)
	}
	s.state = state
}

// State is as of the last half second.
func (s *Site) State() SiteState {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// Zero is the reference time at which the site's clock showed 1970.
func (s *Site) Zero() clock.Ref {
	s.mu.Lock()
	defer s.mu.Unlock()
	return clock.Ref(-s.discipline.Shift)
}

// Ref is when the site's clock shows a time. Without one, this host's wall clock stands in.
func (s *Site) Ref(t time.Time) clock.Ref {
	if !s.State().Locked {
		return s.reference.Now().Add(time.Until(t))
	}
	return s.Zero().Add(t.Sub(time.Unix(0, 0)))
}

// Now is what the site's clock shows.
func (s *Site) Now() time.Time {
	if !s.State().Locked {
		return time.Now()
	}
	return time.Unix(0, int64(s.reference.Now()-s.Zero()))
}

// SDPClock names the clock last followed as SDP does, and gives its epoch in seconds from 1970.
func (s *Site) SDPClock() (name string, epoch int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.last.standard, s.last.epoch
}

// SDPClockName is an NTP server's name in SDP.
func SDPClockName(server netip.AddrPort) string {
	return "ntp=" + strings.TrimSuffix(server.String(), fmt.Sprint(":", ntpPort))
}
