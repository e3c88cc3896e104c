package gena

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// subscription is the receiving end of one of the Subscriber's subscriptions. Its events are recognised by a secret
// token in the callback URL, and not by their SID, because the first event can arrive before the reply that gives
// the SID.
type subscription struct {
	ctx       context.Context // ends with the subscription
	notify    func(Variables)
	local     netip.Addr // the address in the callback URL
	publisher netip.Addr

	eventLost      chan struct{} // signalled at a gap in the sequence numbers
	addressChanged chan struct{} // signalled when the publisher can no longer reach local

	dedicatedConn atomic.Pointer[net.Conn] // the latest, if the publisher is driftless; see dedicatedconn.go

	mu          sync.Mutex // held from an event's acknowledgement until notify returns, to keep events in order
	expectedSeq uint32
}

func newSubscription(ctx context.Context, local, publisher netip.Addr, notify func(Variables)) *subscription {
	return &subscription{
		ctx:            ctx,
		notify:         notify,
		local:          local,
		publisher:      publisher,
		eventLost:      make(chan struct{}, 1),
		addressChanged: make(chan struct{}, 1),
	}
}

// serveNotify receives an event.
func (s *Subscriber) serveNotify(w http.ResponseWriter, r *http.Request) {
	value, found := s.subscriptions.Load(r.PathValue("token"))
	if !found {
		httpserver.Refuse(w, http.StatusPreconditionFailed, "no such subscription")
		return
	}
	sub := value.(*subscription)
	s.server.WithBody(w, r, func(body []byte) {
		isSmallAndOurs := r.UserAgent() == uda.UserAgent && len(body) <= httpserver.LargeMessageBytes
		if isSmallAndOurs && s.hijack(w, r, sub, body) {
			return
		}
		sub.receive(r.Header.Get("SEQ"), s.parseEvent(sub, body), func() {
			uda.Reply(w, http.StatusOK, "")
			_ = http.NewResponseController(w).Flush() // the event counts even if the publisher has hung up
		})
	})
}

// parseEvent returns nil for an unreadable event. Such an event is still acknowledged, or the device might send no
// more.
func (s *Subscriber) parseEvent(sub *subscription, body []byte) Variables {
	variables, err := parsePropertySet(body)
	if err != nil {
		s.log.Debug("cannot read a UPnP event", "publisher", sub.publisher, "bytes", len(body), "error", err)
		return nil
	}
	return variables
}

// receive checks an event's sequence number, and passes its variables to notify. It acknowledges the event first, so
// that the publisher does not wait for notify.
func (sub *subscription) receive(seqHeader string, variables Variables, acknowledge func()) {
	sub.mu.Lock()
	defer sub.mu.Unlock()
	acknowledge()
	isStale, followsGap := sub.checkSeqLocked(seqHeader)
	if isStale {
		return
	}
	if len(variables) > 0 && sub.ctx.Err() == nil {
		sub.notify(variables)
	}
	if followsGap {
		wake.Up(sub.eventLost) // only after notify, as the event's own values are still current
	}
}

// checkSeqLocked compares an event's SEQ header with the expected number, and advances that. An event is stale if it
// is a repeat or has been overtaken.
func (sub *subscription) checkSeqLocked(header string) (isStale, followsGap bool) {
	number, err := strconv.ParseUint(header, 10, 32)
	if err != nil {
		return false, false // an event with no number is taken as it comes
	}
	seq := uint32(number)
	ahead := int32(seq - sub.expectedSeq)
	isInOrder := ahead == 0 || seq == 0 // some devices number every event 0
	if !isInOrder && ahead < 0 && sub.expectedSeq != 0 {
		return true, false
	}
	sub.expectedSeq = nextSeq(seq)
	return false, !isInOrder
}

// waitForNotify returns when a call of notify that is under way has returned. Once ctx has ended, no other begins.
func (sub *subscription) waitForNotify() {
	sub.mu.Lock()
	defer sub.mu.Unlock()
}
