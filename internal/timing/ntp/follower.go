package ntp

import (
	"context"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// The timeout of a request is three times the last round trip, and doubles with each loss, within these
	// limits.
	minTimeout = 15 * time.Millisecond
	maxTimeout = time.Second
	// expireAfter is how long a clock may be silent before its follower stops. A source that restarts has a new
	// clock, so the old one will not come back.
	expireAfter = time.Minute
)

// Follower is an NTP client that keeps a model of one reference clock. It never sets the system's clock.
type Follower struct {
	id      clock.ID
	local   clock.Local
	route   route
	pollNow chan struct{}
	locked  chan struct{} // closed once the model is good enough to play by
	log     *slog.Logger
	ctx     context.Context
	cancel  context.CancelFunc

	mu         sync.Mutex
	filter     clock.Filter
	lastReply  clock.Host
	users      int
	inUseSince clock.Host // when users last rose from zero
}

// NewFollower starts polling the clock id at server. Unless httpPort is zero, it falls back to a tunnel to that port
// of the same host while UDP gets no answer.
func NewFollower(
	id clock.ID, server netip.AddrPort, httpPort uint16, local clock.Local, log *slog.Logger,
) (*Follower, error) {
	conn, err := lan.DialUDP(server)
	if err != nil {
		return nil, err
	}
	f := &Follower{
		id: id, local: local, log: log,
		route:   route{udpServer: server, httpServer: netip.AddrPortFrom(server.Addr(), httpPort), log: log},
		pollNow: make(chan struct{}, 1), locked: make(chan struct{}),
	}
	f.ctx, f.cancel = context.WithCancel(context.Background())
	f.route.useUDP(f.ctx, conn, local)
	go f.run()
	return f, nil
}

// Done is closed when the follower expires.
func (f *Follower) Done() <-chan struct{} { return f.ctx.Done() }

// AnsweredWithin reports whether a valid reply has come in the last d.
func (f *Follower) AnsweredWithin(d time.Duration) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.lastReply != 0 && f.local.Now().Sub(f.lastReply) <= d
}

// Close stops following.
func (f *Follower) Close() { f.cancel() }

// Expired reports whether the follower has stopped: it was closed, or its clock was silent for a minute.
func (f *Follower) Expired() bool { return f.ctx.Err() != nil }

// Use declares that playback depends on the clock until release is called. The clock is polled more often
// meanwhile.
func (f *Follower) Use() (release func()) {
	add := func(n int) {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.users == 0 {
			f.inUseSince = f.local.Now()
		}
		f.users += n
	}
	add(1)
	wake.Up(f.pollNow)
	return sync.OnceFunc(func() { add(-1) })
}

// InUse reports whether any call of Use has yet to be released.
func (f *Follower) InUse() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.users > 0
}

// Wait returns nil once the model is good enough to play by. If ctx ends or the follower expires first, the error
// says which ports to open.
func (f *Follower) Wait(ctx context.Context) error {
	select {
	case <-f.locked:
		return nil
	case <-f.ctx.Done():
	case <-ctx.Done():
	}
	ways := fmt.Sprint("UDP through to ", f.route.udpServer)
	if f.route.httpServer.Port() != 0 {
		ways += fmt.Sprint(", or TCP to ", f.route.httpServer)
	}
	return fmt.Errorf("the source's clock does not answer: let %s", ways)
}

// Model returns the best estimate for the present moment, or false until a few exchanges have been made.
func (f *Follower) Model() (clock.Model, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.filter.Model(f.local.Now())
}

// run makes bursts of exchanges until the follower is closed or expires.
func (f *Follower) run() {
	defer f.cancel()
	markLocked := sync.OnceFunc(func() { close(f.locked) })
	timer := time.NewTimer(0)
	sleep := func(d time.Duration) {
		timer.Reset(d)
		select {
		case <-timer.C:
		case <-f.pollNow:
		case <-f.ctx.Done():
		}
	}
	timeout := minTimeout
	answered := time.Now()
	burstBegan := answered
	exchanges := 0
	for !f.Expired() && time.Since(answered) < expireAfter {
		asked := time.Now()
		e, err := f.route.exchange(f.ctx, f.id, timeout)
		if err != nil {
			if !f.Expired() {
				f.log.Debug("an NTP exchange failed", "server", f.route.udpServer, "cause", err)
			}
			sleep(timeout - time.Since(asked)) // a refusal comes at once, and must not cause a busy loop
			timeout = min(2*timeout, maxTimeout)
			continue
		}
		answered = time.Now()
		timeout = min(max(minTimeout, 3*answered.Sub(asked)), maxTimeout)
		f.observe(e)
		exchanges++
		if exchanges%clock.BurstSize != 0 {
			continue
		}
		interval, locked := f.pollInterval()
		if locked {
			markLocked()
		}
		f.route.clearDeadlines()
		interval = max(clock.PauseAfterBurst(interval, time.Since(burstBegan)), e.minPollInterval)
		// The interval is varied by a quarter either way, so as not to fall into step with other traffic.
		sleep(interval*3/4 + rand.N(interval/2+1))
		burstBegan = time.Now()
	}
}

// observe gives an exchange to the filter.
func (f *Follower) observe(e exchange) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.lastReply = e.replyReceived
	if !e.duplicate {
		f.filter.ObserveOutbound(e.requestSent, e.requestReceived)
		f.filter.ObserveInbound(e.replySent, e.replyReceived)
	}
}

// pollInterval returns the mean time to leave before the next burst, and whether the filter has locked.
func (f *Follower) pollInterval() (interval time.Duration, locked bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now := f.local.Now()
	var playing time.Duration
	if f.users > 0 {
		playing = max(now.Sub(f.inUseSince), 1) // zero would mean idle
	}
	return f.filter.PollInterval(now, playing), f.filter.Locked()
}
