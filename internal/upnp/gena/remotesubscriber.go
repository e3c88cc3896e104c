package gena

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	firstEventDelay = 50 * time.Millisecond // GUPnP drops an event that it handles before the reply to SUBSCRIBE
	deliveryTimeout = 5 * time.Second       // for one event to one callback

	// The delay before an undelivered event is retried doubles from minRetryDelay to maxRetryDelay.
	minRetryDelay = 100 * time.Millisecond
	maxRetryDelay = 5 * time.Second
	maxRetries    = 5 // after that many in a row, only a further change or a renewal brings another attempt
	maxRejections = 3 // that many replies of 412, "no such subscription", in a row end the subscription
)

// remoteSubscriber is the publisher's record of a control point that has subscribed to one service.
type remoteSubscriber struct {
	sid       string
	host      netip.Addr
	state     *State
	callbacks []*url.URL
	events    *eventCache
	notifier  notifier
	log       *slog.Logger
	changed   chan struct{} // signalled when there may be something to send
	flushed   chan struct{} // signalled when that must not wait for the interval of moderation

	ctx    context.Context // ends with the subscription
	cancel context.CancelFunc
	expiry *time.Timer

	mu        sync.Mutex
	failing   bool      // the last event was not acknowledged
	lastHeard time.Time // when the control point last subscribed, renewed or acknowledged an event
	slowUntil time.Time // until when Flush does not wait for it
}

// newRemoteSubscriber starts the lease. The caller sets state, callbacks and events before it calls run.
func newRemoteSubscriber(
	ctx context.Context, host netip.Addr, lease time.Duration, log *slog.Logger,
) *remoteSubscriber {
	sub := &remoteSubscriber{
		sid:       uda.RandomUUID(),
		host:      host,
		log:       log,
		changed:   make(chan struct{}, 1),
		flushed:   make(chan struct{}, 1),
		lastHeard: time.Now(),
	}
	sub.notifier = &httpNotifier{sid: sub.sid, nextEventWaits: func() bool { return len(sub.changed) > 0 }}
	sub.ctx, sub.cancel = context.WithCancel(ctx)
	sub.expiry = time.AfterFunc(lease, sub.cancel)
	return sub
}

// run sends events, one at a time, until the subscription ends.
func (sub *remoteSubscriber) run() {
	defer sub.state.removeSubscriber(sub)
	defer sub.end()
	defer sub.notifier.closeConn()
	var seq uint32
	var failures, rejections int // in a row
	var moderatedUntil time.Time
	pause := firstEventDelay
	retryDelay := minRetryDelay
	wake.Up(sub.changed) // for the first event, which holds every variable
	for sub.awaitChange(pause, moderatedUntil) {
		pause = 0
		next := sub.state.takeChanges(sub)
		if seq != 0 && len(next.changes) == 0 {
			continue
		}
		event := sub.events.eventOf(sub.state, next.changes)
		moderatedUntil = time.Now().Add(sub.state.interval)
		status, err := sub.send(seq, event)
		seq = nextSeq(seq) // even after a failure, as the event may have arrived
		sub.recordDelivery(isSuccess(status))
		close(next.done)
		if isSuccess(status) || errors.Is(err, errNeverAnswers) {
			failures = 0
			rejections = 0
			retryDelay = minRetryDelay
			continue
		}

		failures++
		sub.logFailure(status, err, failures)
		if status == http.StatusPreconditionFailed {
			rejections++
		} else {
			rejections = 0
		}
		if rejections == maxRejections {
			return
		}
		sub.state.restoreChanges(sub, event.changes)
		if failures <= maxRetries {
			wake.Up(sub.changed)
		}
		pause = retryDelay
		retryDelay = min(2*retryDelay, maxRetryDelay)
	}
}

// awaitChange sleeps for pause, and on to moderatedUntil unless there is a flush. It then waits for a change.
// It returns false if the subscription ends first.
func (sub *remoteSubscriber) awaitChange(pause time.Duration, moderatedUntil time.Time) bool {
	if !wake.After(sub.ctx, pause) {
		return false
	}
	if remaining := time.Until(moderatedUntil); remaining > 0 {
		select {
		case <-time.After(remaining):
		case <-sub.flushed:
		case <-sub.ctx.Done():
		}
	}
	select {
	case <-sub.changed:
	case <-sub.ctx.Done():
	}
	return sub.ctx.Err() == nil
}

// send tries the callbacks in order (UDA 1.1, 4.1.2), until one accepts the event or denies the subscription.
// It returns the outcome of the last attempt.
func (sub *remoteSubscriber) send(seq uint32, e *event) (status int, err error) {
	for _, callback := range sub.callbacks {
		ctx, cancel := context.WithTimeout(sub.ctx, deliveryTimeout)
		stop := context.AfterFunc(e.ctx, cancel)
		status, err = sub.notifier.notify(ctx, callback, seq, e.document)
		stop()
		cancel()
		if isSuccess(status) || status == http.StatusPreconditionFailed || errors.Is(err, errNeverAnswers) {
			break
		}
	}
	return status, err
}

func isSuccess(status int) bool { return status/100 == 2 }

func (sub *remoteSubscriber) logFailure(status int, err error, failures int) {
	if sub.ctx.Err() != nil {
		return // the end of the subscription aborted the delivery
	}
	if err == nil {
		err = uda.StatusError(status)
	}
	sub.log.Debug("cannot deliver a UPnP event", "callback", sub.callbacks[len(sub.callbacks)-1].String(),
		"sid", sub.sid, "failures", failures, "error", err)
}

func (sub *remoteSubscriber) recordDelivery(acknowledged bool) {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	sub.failing = !acknowledged
	if acknowledged {
		sub.lastHeard = time.Now()
	}
}

func (sub *remoteSubscriber) recordSlow() {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	sub.slowUntil = time.Now().Add(slowPeriod)
}

// isResponsive reports whether the subscriber can be expected to acknowledge an event within flushTimeout.
func (sub *remoteSubscriber) isResponsive() bool {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	return !sub.failing && !time.Now().Before(sub.slowUntil)
}

func (sub *remoteSubscriber) renew(lease time.Duration) {
	sub.expiry.Reset(lease)
	wake.Up(sub.changed) // a subscriber that was unreachable gets the changes that it missed
	sub.mu.Lock()
	defer sub.mu.Unlock()
	sub.lastHeard = time.Now()
}

func (sub *remoteSubscriber) health() (failing bool, lastHeard time.Time) {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	return sub.failing, sub.lastHeard
}

func (sub *remoteSubscriber) end() {
	sub.expiry.Stop()
	sub.cancel()
}
