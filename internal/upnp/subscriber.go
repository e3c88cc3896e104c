package upnp

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// subscriber is someone's subscription to one of our services. It lasts until ctx ends.
type subscriber struct {
	sid       string
	host      netip.Addr
	service   *Service
	callbacks []*url.URL
	events    *eventStore
	courier   courier
	changed   chan struct{}

	ctx    context.Context
	cancel context.CancelFunc
	expiry *time.Timer

	mu      sync.Mutex
	failing bool      // the last event did not arrive
	heard   time.Time // when it last subscribed, renewed or took an event
}

// run sends events until the subscription ends.
func (sub *subscriber) run() {
	defer sub.service.forget(sub)
	defer sub.end()
	defer sub.courier.hangUp()
	var seq uint32
	var failures, rejections int
	pause, retry := firstEventDelay, firstEventRetry
	for wake.Up(sub.changed); wake.After(sub.ctx, pause) && sub.awaitChange(); {
		changes := sub.service.takeChanges(sub)
		if seq != 0 && len(changes) == 0 {
			pause = 0
			continue
		}
		event, began := sub.events.eventOf(sub.service, changes), time.Now()
		status, err := sub.send(seq, event)
		seq = nextSeq(seq) // even after a failure, as the event may have arrived
		pause = sub.service.interval - time.Since(began)
		delivered := status/100 == 2
		sub.noteDelivery(delivered)
		if delivered || errors.Is(err, errSilent) {
			failures, rejections, retry = 0, 0, firstEventRetry
			continue
		}
		if status != http.StatusPreconditionFailed {
			rejections = 0
		} else if rejections++; rejections == maxEventRejections {
			return
		}
		sub.service.restoreChanges(sub, event.changes)
		if failures++; failures <= maxEventRetries {
			wake.Up(sub.changed)
		}
		pause, retry = max(pause, retry), min(2*retry, lastEventRetry)
	}
}

func (sub *subscriber) awaitChange() bool {
	select {
	case <-sub.changed:
	case <-sub.ctx.Done():
	}
	return sub.ctx.Err() == nil
}

// send tries the callbacks in order until one takes the event (UDA 1.1, 4.1.2) or disowns the subscription.
func (sub *subscriber) send(seq uint32, e *event) (status int, err error) {
	for _, callback := range sub.callbacks {
		ctx, cancel := context.WithTimeout(sub.ctx, eventTimeout)
		stop := context.AfterFunc(e.ctx, cancel)
		status, err = sub.courier.deliver(ctx, callback, seq, e.document)
		stop()
		cancel()
		if status/100 == 2 || status == http.StatusPreconditionFailed || errors.Is(err, errSilent) {
			break
		}
	}
	return status, err
}

func (sub *subscriber) noteDelivery(delivered bool) {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	if sub.failing = !delivered; delivered {
		sub.heard = time.Now()
	}
}

func (sub *subscriber) renew(lease time.Duration) {
	sub.expiry.Reset(lease)
	wake.Up(sub.changed) // one that was out of reach gets what it missed
	sub.mu.Lock()
	defer sub.mu.Unlock()
	sub.heard = time.Now()
}

func (sub *subscriber) health() (failing bool, heard time.Time) {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	return sub.failing, sub.heard
}

func (sub *subscriber) end() {
	sub.expiry.Stop()
	sub.cancel()
}
