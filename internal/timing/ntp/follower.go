package ntp

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	shortestTimeout = 30 * time.Millisecond
	longestTimeout  = time.Second
	// A clock that has not answered for this long is gone, as a source starts a new one each time.
	goneAfter = time.Minute
)

// Follower keeps a model of one reference clock. It never sets the system's.
type Follower struct {
	id     clock.ID
	local  clock.Local
	route  route
	hurry  chan struct{}
	locked chan struct{}
	life   context.Context
	stop   context.CancelFunc

	mu     sync.Mutex
	filter clock.Filter
	heard  clock.Host
	users  int
	used   clock.Host // since when there have been any
}

// Follow starts on the clock with an identity, served at an address. Unless httpPort is zero, that
// port of the same host is the way round a network that blocks UDP.
func Follow(id clock.ID, server netip.AddrPort, httpPort uint16, local clock.Local) (*Follower, error) {
	conn, err := lan.DialUDP(server)
	if err != nil {
		return nil, err
	}
	f := &Follower{
		id: id, local: local,
		route: route{udpServer: server, httpServer: netip.AddrPortFrom(server.Addr(), httpPort)},
		hurry: make(chan struct{}, 1), locked: make(chan struct{}),
	}
	f.life, f.stop = context.WithCancel(context.Background())
	f.route.useUDP(f.life, conn, local)
	go f.run()
	return f, nil
}

// Close stops following.
func (f *Follower) Close() { f.stop() }

// Expired reports whether it was closed, or its clock has long stopped answering.
func (f *Follower) Expired() bool { return f.life.Err() != nil }

// Use says that sound depends on the clock until release is called, so it is asked more often.
func (f *Follower) Use() (release func()) {
	add := func(n int) {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.users == 0 {
			f.used = f.local.Now()
		}
		f.users += n
	}
	add(1)
	wake.Up(f.hurry)
	return sync.OnceFunc(func() { add(-1) })
}

// InUse reports whether sound depends on the clock.
func (f *Follower) InUse() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.users > 0
}

// Wait returns once the model is good enough to play by.
func (f *Follower) Wait(ctx context.Context) error {
	select {
	case <-f.locked:
		return nil
	case <-f.life.Done():
	case <-ctx.Done():
	}
	ways := fmt.Sprint("UDP through to ", f.route.udpServer)
	if f.route.httpServer.Port() != 0 {
		ways += fmt.Sprint(", or TCP to ", f.route.httpServer)
	}
	return fmt.Errorf("the source's clock does not answer: let %s", ways)
}

// Model is the best estimate for now, if there is one.
func (f *Follower) Model() (clock.Model, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.filter.Model(f.local.Now())
}

func (f *Follower) run() {
	defer f.stop()
	lock := sync.OnceFunc(func() { close(f.locked) })
	timeout, answered := shortestTimeout, time.Now()
	timer := time.NewTimer(0)
	rest := func(d time.Duration) {
		timer.Reset(d)
		select {
		case <-timer.C:
		case <-f.hurry:
		case <-f.life.Done():
		}
	}
	for count := 0; !f.Expired() && time.Since(answered) < goneAfter; {
		asked := time.Now()
		e, err := f.route.exchange(f.life, f.id, timeout)
		if err != nil {
			rest(timeout - time.Since(asked)) // a refusal comes at once
			timeout = min(2*timeout, longestTimeout)
			continue
		}
		answered = time.Now()
		timeout = min(max(shortestTimeout, 3*answered.Sub(asked)), longestTimeout)
		f.note(e)
		if count++; count%clock.BurstSize == 0 {
			pause, locked := f.plan()
			if locked {
				lock()
			}
			f.route.rest()
			pause = max(pause, e.leastPause)
			rest(pause*3/4 + rand.N(pause/2)) // at random, so as not to fall in step with other traffic
		}
	}
}

func (f *Follower) note(e exchange) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.heard = e.replyReceived; !e.again {
		f.filter.ObserveOutbound(e.requestSent, e.requestReceived)
		f.filter.ObserveInbound(e.replySent, e.replyReceived)
	}
}

func (f *Follower) plan() (pause time.Duration, locked bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	now, playing := f.local.Now(), time.Duration(0)
	if f.users > 0 {
		playing = max(now.Sub(f.used), 1)
	}
	return f.filter.PollInterval(now, playing), f.filter.Locked()
}
