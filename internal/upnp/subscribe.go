package upnp

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"net/http"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
)

// Subscribe keeps a subscription to service alive, and blocks until ctx ends or the server closes.
// It subscribes afresh after a failure or a lost event, which brings the whole state again.
// notify is called in order, one at a time, and never after Subscribe has returned.
func (s *Stack) Subscribe(ctx context.Context, service *RemoteService, notify func(Args)) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.ctx, cancel)()
	if service.events == nil {
		<-ctx.Done()
		return
	}
	for pause := firstResubscribe; ; pause = min(2*pause, lastResubscribe) {
		began := time.Now()
		err := s.subscribeOnce(ctx, service, notify, began.Add(pause))
		if !wake.After(ctx, pause-time.Since(began)) {
			return
		}
		s.log.Debug("subscribing afresh", "url", service.events, "cause", err)
		if time.Since(began) > 2*lastResubscribe {
			pause = firstResubscribe
		}
	}
}

// subscribeOnce holds one subscription for as long as it is sound. One that has lost an event is
// still better than none, so it is kept until nextAttempt.
func (s *Stack) subscribeOnce(ctx context.Context, service *RemoteService, notify func(Args), nextAttempt time.Time) error {
	local, err := s.callbackAddr(service.addr)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	token, box := rand.Text(), &inbox{
		ctx: ctx, notify: notify, local: local, peer: service.addr, gap: make(chan struct{}, 1), moved: make(chan struct{}, 1),
	}
	defer box.drain()
	defer cancel()
	s.inboxes.Store(token, box)
	defer s.inboxes.Delete(token)

	callback := "<http://" + netip.AddrPortFrom(local, s.addr.Port()).String() + inboxPath + token + ">"
	sid, lease, err := service.requestLease(ctx, http.Header{"CALLBACK": {callback}, "NT": {eventType}})
	if err != nil {
		return err
	}
	if sid == "" {
		return errors.New("the reply to SUBSCRIBE has no SID")
	}
	defer func() { service.unsubscribe(ctx, sid) }()
	for renewal := time.After(untilRenewal(lease)); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-box.moved:
			return errors.New("this host's address has changed") // and a renewal would keep the old callback
		case <-box.gap:
			wake.After(ctx, time.Until(nextAttempt))
			return errors.New("an event was lost")
		case <-renewal:
		}
		var renewed string
		if renewed, lease, err = service.requestLease(ctx, http.Header{"SID": {sid}}); err != nil {
			return err
		}
		sid = cmp.Or(renewed, sid) // some devices omit it, and some change it
		renewal = time.After(untilRenewal(lease))
	}
}

// untilRenewal is partly random, so that subscriptions that began together drift apart.
func untilRenewal(lease time.Duration) time.Duration {
	longest := min(lease/2, longestRenewal)
	return longest - mathrand.N(longest/3)
}

func (s *Stack) checkCallback(box *inbox) {
	if current, err := s.callbackAddr(box.peer); err == nil && current != box.local {
		wake.Up(box.moved)
	}
}

// callbackAddr is our address as peer can reach it.
func (s *Stack) callbackAddr(peer netip.Addr) (netip.Addr, error) {
	if !s.addr.Addr().IsUnspecified() {
		return s.addr.Addr(), nil
	}
	if link, found := s.network.LinkTo(peer); found {
		return link.Prefix.Addr(), nil
	}
	return lan.LocalAddrFor(netip.AddrPortFrom(peer, ssdpPort).String())
}

func (s *RemoteService) requestLease(ctx context.Context, header http.Header) (sid string, lease time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, subscribeTimeout)
	defer cancel()
	header["TIMEOUT"] = []string{formatLease(wantedLease)}
	status, granted, err := sendGENA(ctx, "SUBSCRIBE", s.events.String(), header, "")
	if err != nil {
		return "", 0, err
	}
	if status != http.StatusOK {
		return "", 0, fmt.Errorf("the reply to SUBSCRIBE is HTTP status %d", status)
	}
	return granted.Get("SID"), parseLease(granted.Get("TIMEOUT")), nil
}

// unsubscribe is a courtesy: the lease runs out anyway.
func (s *RemoteService) unsubscribe(ctx context.Context, sid string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), unsubscribeTimeout)
	defer cancel()
	_, _, _ = sendGENA(ctx, "UNSUBSCRIBE", s.events.String(), http.Header{"SID": {sid}}, "")
}
