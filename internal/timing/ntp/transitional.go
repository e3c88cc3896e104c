package ntp

// This file keeps old names working until their callers have moved, and is then to be deleted whole. Package siteclock
// imports this one, so its names cannot be aliased: all that follows Serve and Follow is a copy of it.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ptp"
)

// Serve is NewServer with no log.
func Serve(reference clock.Reference, network *lan.Network) (*Server, error) {
	return NewServer(reference, network, slog.New(slog.DiscardHandler))
}

// Follow is NewFollower with no log.
func Follow(id clock.ID, server netip.AddrPort, httpPort uint16, local clock.Local) (*Follower, error) {
	return NewFollower(id, server, httpPort, local, slog.New(slog.DiscardHandler))
}

const (
	// updateInterval is how often the external clocks are read and the reference is corrected.
	updateInterval = 500 * time.Millisecond
	// At start-up, FollowSite waits up to firstReplyTimeout for a clock to answer at all. For one that does, it waits up
	// to lockTimeout in all for a usable model.
	firstReplyTimeout = 5 * time.Second
	lockTimeout       = 40 * time.Second
)

// SiteState says how the reference stands to the site's clocks.
type SiteState struct {
	Following string        // the name of the clock in use; empty while none can be followed
	Locked    bool          // a clock has been followed at some time; with Following empty, this means holdover
	Error     time.Duration // the offset still to be slewed out; positive if the external clock is ahead
	Sigma     time.Duration // the standard error of the estimate of the external clock
	Problems  []error       // one for each clock; nil for a clock that can be followed
}

// Site disciplines a reference clock to the first of its Clocks that works. With no Clocks, it leaves the
// reference alone.
type Site struct {
	Clocks    []ExternalClock
	reference clock.Reference
	log       *slog.Logger
	readers   []func() reading

	mu         sync.Mutex
	discipline clock.Discipline
	last       reading // the latest reading of a followed clock
	state      SiteState
}

// FollowSite waits for an external clock and steps the reference to it, so nothing may be using the reference yet. It
// then slews the reference until ctx ends. If no clock can be followed in time, it returns all the same, and slews
// to the first that can. If interrupt fires during the wait, it returns at once and does not follow.
func FollowSite(
	ctx context.Context, interrupt <-chan struct{}, reference clock.Reference, clocks []ExternalClock,
	network *lan.Network, log *slog.Logger,
) *Site {
	s := &Site{Clocks: clocks, reference: reference, log: log, discipline: clock.Discipline{Model: reference.Model()}}
	s.state.Problems = slices.Repeat([]error{errLocking}, len(clocks))
	if len(clocks) == 0 {
		return s
	}
	for _, c := range clocks {
		s.readers = append(s.readers, c.siteClient.start(ctx, reference.Local, network, log))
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
			s.update(s.discipline.Slew)
		}
	}()
	return s
}

// shouldWait reports whether start-up should wait longer, because a clock that is preferred to all the usable ones
// may still become usable.
func (s *Site) shouldWait(waited time.Duration) bool {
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
func (s *Site) update(correct func(external clock.Model)) {
	var state SiteState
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
func (s *Site) State() SiteState {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.state
}

// Zero returns the reference time at which the site's clock showed the start of 1970.
func (s *Site) Zero() clock.Ref {
	s.mu.Lock()
	defer s.mu.Unlock()
	return clock.Ref(-s.discipline.Shift)
}

// Ref converts a time on the site's clock to reference time. Until a clock has been followed, this host's wall
// clock stands in for the site's.
func (s *Site) Ref(t time.Time) clock.Ref {
	if !s.State().Locked {
		return s.reference.Now().Add(time.Until(t))
	}
	return s.Zero().Add(t.Sub(time.Unix(0, 0)))
}

// Now reads the site's clock, or this host's wall clock until one has been followed.
func (s *Site) Now() time.Time {
	if !s.State().Locked {
		return time.Now()
	}
	return time.Unix(0, int64(s.reference.Now()-s.Zero()))
}

// SDPClock returns the SDP name (RFC 7273, 4.8) of the clock last followed, and its epoch in seconds from 1970.
// The name is empty if none has been followed.
func (s *Site) SDPClock() (name string, epoch int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.last.sdpName, s.last.epoch
}

// maxSkewSigma is the largest frequency uncertainty with which a clock is followed. The reference would take ten
// seconds to correct a frequency error of this size.
const maxSkewSigma = 1e-6

// errLocking is the problem of a clock that answers, but whose model is not yet good enough.
var errLocking = errors.New("it is being locked on to")

// ExternalClock is a clock that the site runs: an NTP server, or a PTP domain.
type ExternalClock struct {
	Name       string
	siteClient siteClient
}

// siteClient is the protocol by which an external clock is read.
type siteClient interface {
	// start measures the clock until ctx ends. The function that it returns is for one goroutine at a time.
	start(ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger) func() reading
}

// reading is the present estimate of an external clock. Its times are UTC, if the clock says how it relates to that.
type reading struct {
	model   clock.Model
	problem error  // why the clock cannot be followed; nil if it can
	sdpName string // the clock's name in SDP (RFC 7273, 4.8)
	epoch   int64  // the start of the clock's timescale, in seconds from 1970
}

// newReading makes the reading of a clock that answers.
func newReading(model clock.Model, hasModel bool, sdpName string, epoch int64) reading {
	if hasModel && model.SkewSigma < maxSkewSigma {
		return reading{model: model, sdpName: sdpName, epoch: epoch}
	}
	return reading{problem: errLocking}
}

// ParseExternalClock reads the name of an external clock: ntp://HOST[:PORT], ptp or ptp:DOMAIN.
func ParseExternalClock(text string) (ExternalClock, error) {
	scheme, rest, _ := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	rest = strings.Trim(rest, "/")
	switch {
	case scheme == "ptp":
		// The leading zero makes an empty domain 0, and seven bits allow up to 127.
		if domain, err := strconv.ParseUint("0"+rest, 10, 7); err == nil {
			return ExternalClock{fmt.Sprint("ptp:", domain), ptpDomain(domain)}, nil
		}
	case scheme == "ntp" && rest != "" && !strings.ContainsAny(rest, "/ ,"):
		host, portText, hasPort := strings.Cut(rest, ":")
		port, err := strconv.ParseUint(portText, 10, 16)
		portValid := !hasPort || err == nil && port > 0
		if host != "" && portValid {
			return ExternalClock{"ntp://" + rest, ntpServer{host, uint16(port)}}, nil
		}
	}
	return ExternalClock{}, errors.New("write ntp://HOST[:PORT], ptp, or ptp:DOMAIN with a domain from 0 to 127")
}

const (
	// ntpSilenceLimit is how long a server may give no valid reply and still be followed: three bursts of requests.
	ntpSilenceLimit = 4 * time.Second
	// ntpRetryInterval is the wait before a server that failed or expired is looked up again.
	ntpRetryInterval = 2 * time.Second
)

// ntpServer is a third-party NTP server.
type ntpServer struct {
	host string
	port uint16 // zero for the default
}

// ntpAttempt is the result of one attempt to follow a server.
type ntpAttempt struct {
	follower *Follower
	address  netip.AddrPort
	err      error
}

func (s ntpServer) start(
	ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger,
) func() reading {
	var latest atomic.Pointer[ntpAttempt]
	latest.Store(&ntpAttempt{err: fmt.Errorf("%s is being looked up", s.host)})
	go func() {
		for {
			attempt := s.connect(ctx, local, network, log)
			latest.Store(&attempt)
			if attempt.err == nil {
				select {
				case <-attempt.follower.Done():
				case <-ctx.Done():
					attempt.follower.Close()
				}
			}
			if !wake.After(ctx, ntpRetryInterval) {
				return
			}
		}
	}()
	return func() reading { return latest.Load().read() }
}

// connect looks the server up, and starts a follower that polls it at the rate used while playing.
func (s ntpServer) connect(ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger) ntpAttempt {
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip4", s.host)
	if err != nil {
		log.Debug("cannot look up an NTP server", "name", s.host, "cause", err)
		return ntpAttempt{err: fmt.Errorf("%s cannot be looked up: give its address", s.host)}
	}
	addr := addrs[0].Unmap()
	if !addr.IsPrivate() && !network.Trusts(addr) {
		return ntpAttempt{err: fmt.Errorf("%s is not on your own network, and would be asked eight times a second: "+
			"run chrony nearby, or give its network to --allow", addr)}
	}
	address := netip.AddrPortFrom(addr, cmp.Or(s.port, DefaultPort))
	follower, err := NewFollower(AnyClock, address, 0, local, log)
	if err != nil {
		return ntpAttempt{err: fmt.Errorf("%s cannot be reached: %w", addr, err)}
	}
	follower.Use() // never released: the reference depends on this clock for as long as the follower runs
	return ntpAttempt{follower: follower, address: address}
}

func (a *ntpAttempt) read() reading {
	if a.err != nil {
		return reading{problem: a.err}
	}
	if !a.follower.AnsweredWithin(ntpSilenceLimit) {
		err := fmt.Errorf("%s gives no good answer: check that it runs, is synchronised, and allows this host", a.address)
		return reading{problem: err}
	}
	model, ok := a.follower.Model()
	return newReading(model, ok, SDPClockName(a.address), NTPEpoch)
}

// ptpDomain stands for the best grandmaster of a PTP domain.
type ptpDomain uint8

func (domain ptpDomain) start(
	ctx context.Context, local clock.Local, network *lan.Network, log *slog.Logger,
) func() reading {
	c, err := ptp.Start(ctx, uint8(domain), local, network, log)
	if err != nil {
		return func() reading { return reading{problem: err} }
	}
	return func() reading {
		status, err := c.Status()
		if err != nil {
			return reading{problem: err}
		}
		return newReading(status.Model, status.HasModel, status.SDPName, status.Epoch)
	}
}
