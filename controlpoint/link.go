package controlpoint

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver/dlna"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	callTimeout = 3 * time.Second
	// Announcements come in bursts, so checks are spaced.
	checkSpacing = 150 * time.Millisecond
	// A speaker that does not answer is tried again ever less often, and at once when it announces itself.
	firstRetry = 250 * time.Millisecond
	lastRetry  = 30 * time.Second
	// One of ours that vanished may come back unannounced, from a sleep or from behind a dead switch.
	vanishedRetry = 5 * time.Second
)

var errRestarted = errors.New("it has restarted")

// link is the connection to one run of a speaker.
type link struct {
	*upnp.Remote
	family []*upnp.Remote // all the devices of its description
	stock  *dlna.Renderer // nil for one of our own
	runID  string
}

// maintain keeps a link to the speaker for as long as the source runs.
func (sp *speaker) maintain() {
	ctx := sp.source.life
	defer sp.renderer.Close()
	for retry := firstRetry; ctx.Err() == nil; retry = min(retry*3/2, lastRetry) {
		l, err := sp.connect(ctx)
		if err == nil {
			err, retry = sp.keep(ctx, l), firstRetry
			if ctx.Err() == nil {
				sp.source.host.Log.Info("speaker lost", "name", sp.Name(), "cause", err)
			}
			continue
		}
		if errors.Is(err, errNoSpeaker) {
			retry = lastRetry
		}
		if retry == lastRetry && sp.source.forget(sp) {
			return
		}
		sp.await(ctx, min(retry, sp.longestRetry()))
	}
}

func (sp *speaker) longestRetry() time.Duration {
	sp.mu.Lock()
	vanished := sp.address.IsValid() && sp.location != "" && sp.saved.Stock == nil
	sp.mu.Unlock()
	switch {
	case !vanished:
		return lastRetry
	case sp.source.misses(sp):
		return firstRetry
	}
	return vanishedRetry
}

// await returns after a time, or sooner if there is doubt about the link.
func (sp *speaker) await(ctx context.Context, d time.Duration) (doubted bool) {
	select {
	case <-sp.doubt:
		return true
	case <-time.After(d):
	case <-ctx.Done():
	}
	return false
}

func (sp *speaker) announced() (location string, err error) {
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if sp.location == "" {
		return "", errors.New("it said goodbye")
	}
	return sp.location, nil
}

func (sp *speaker) connect(ctx context.Context) (l *link, err error) {
	location, err := sp.announced()
	if err != nil {
		return nil, err
	}
	if err := sp.source.crowd.links.Wait(ctx); err != nil {
		return nil, err
	}
	if l, err = sp.describeAt(ctx, location); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	switch {
	case l.stock == nil:
		if l.runID, err = sp.offerClock(ctx, l); err == nil {
			sp.greetVolume(ctx, l)
		}
	case l.Model == groupModel, errors.Is(dlna.CheckZone(ctx, l.family), dlna.ErrPassive):
		err = errNoSpeaker
	}
	return l, err
}

// describeAt finds the speaker in a description. Some announce their renderer under the root's UDN.
func (sp *speaker) describeAt(ctx context.Context, location string) (*link, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	family, err := upnp.Describe(ctx, location)
	if err != nil {
		return nil, err
	}
	for _, owner := range []func(*upnp.Remote) string{
		func(device *upnp.Remote) string { return device.UDN }, func(*upnp.Remote) string { return family[0].UDN },
	} {
		for _, device := range family {
			switch {
			case !strings.EqualFold(owner(device), sp.udn):
			case device.Service(string(scpd.Playout)) != nil:
				return &link{Remote: device, family: family}, nil
			case strings.Contains(device.Type, ":MediaRenderer:"):
				return &link{Remote: device, family: family, stock: sp.renderer}, nil
			}
		}
	}
	return nil, fmt.Errorf("%s describes another device", location)
}

// offerClock has the speaker follow our clock, and tells which run of it answered.
func (sp *speaker) offerClock(ctx context.Context, l *link) (runID string, err error) {
	reply, err := l.call(ctx, scpd.Playout, "FollowClock", append(sp.source.clockArguments(), sp.source.tunnelArguments()...)...)
	return reply["RunID"], err
}

func (s *Source) clockArguments() []string {
	return []string{"ClockID", strconv.FormatUint(uint64(s.reference.ID), 10), "ClockPort", strconv.Itoa(int(s.ntp.Port()))}
}

func (s *Source) tunnelArguments() []string { return []string{"HTTPPort", strconv.Itoa(s.port)} }

// keep holds the speaker online until the link fails.
func (sp *speaker) keep(ctx context.Context, l *link) error {
	sp.setLink(l)
	sp.source.learn(func(all *settings) {
		v := all.speaker(sp.udn)
		if v.Name = label.Name(l.Name); l.stock == nil {
			v.Stock = nil
		} else if v.Stock == nil {
			v.Stock = &stockSettings{}
		}
	})
	sp.source.host.Log.Info("speaker found", "name", sp.Name(), "address", l.Addr)
	if l.stock != nil {
		defer sp.setLink(nil)
		return sp.keepStock(ctx, l)
	}

	ctx, cancel := context.WithCancel(ctx)
	var subscriptions sync.WaitGroup
	for service, notify := range map[scpd.Service]func(upnp.Args){
		scpd.Playout:          func(vars upnp.Args) { sp.playoutEvent(vars); sp.outputEvent(vars); sp.cueEvent(vars) },
		scpd.AVTransport:      sp.transportEvent,
		scpd.RenderingControl: func(upnp.Args) { sp.volumeEvent(ctx, l) },
	} {
		if remote := l.Service(string(service)); remote != nil {
			subscriptions.Go(func() { sp.source.server.Subscribe(ctx, remote, notify) })
		}
	}
	defer subscriptions.Wait()
	defer cancel()
	defer sp.setLink(nil) // before the wait for subscriptions to end
	for {
		sp.await(ctx, sp.source.crowd.heartbeat())
		_ = sp.source.crowd.checks.Wait(ctx) // it fails only as ctx ends, and then so does the check
		if err := sp.verify(ctx, l); err != nil {
			return err
		}
		sp.payOwed(ctx, l) // it may have been out of reach too briefly for the link to fail
		wake.After(ctx, checkSpacing)
	}
}

func (sp *speaker) setLink(l *link) {
	sp.mu.Lock()
	if sp.link, sp.problem = l, ""; l != nil {
		sp.address, sp.cueing.reported = l.Addr, -1
	}
	f := sp.feed
	sp.mu.Unlock()
	// A feed outlives a link that merely broke, as the network may be back in a moment.
	if l != nil && f != nil && f.link.runID != l.runID {
		f.end(errRestarted)
	}
	sp.source.pokeGroups(sp)
	sp.source.volumeChanged()
}

// verify asks whether this is still the same run of the speaker, and whether our feed is still open.
func (sp *speaker) verify(ctx context.Context, l *link) error {
	_, f := sp.state()
	if _, err := sp.announced(); err != nil {
		if f != nil {
			f.end(err)
		}
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if runID, err := sp.offerClock(ctx, l); err != nil {
		return err
	} else if runID != l.runID {
		return errRestarted
	}
	if f == nil {
		return nil
	}
	reply, err := l.call(ctx, scpd.Playout, "GetInjections")
	if err == nil && !f.observe(reply["Injections"]) {
		f.end(errors.New("the speaker ended the feed"))
	}
	return err
}
