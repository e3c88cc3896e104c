package gena

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	mathrand "math/rand/v2"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	wantedLease = 9 * time.Minute // HEOS devices need this much
	// maxRenewalInterval is far shorter than the lease, as only a failed renewal shows that a publisher has restarted.
	maxRenewalInterval = time.Minute

	subscribeTimeout   = 5 * time.Second
	unsubscribeTimeout = 500 * time.Millisecond
	maxIgnoredBytes    = 16 << 10 // of the body of a reply to either

	// The least time from one attempt to subscribe to the next doubles from minBackoff to maxBackoff.
	minBackoff = 100 * time.Millisecond
	maxBackoff = 15 * time.Second
)

// Subscriber subscribes to the services of remote devices, and receives their events on an HTTP server.
type Subscriber struct {
	server        *httpserver.Server
	callbackPath  string // ends in a slash, after which comes a subscription's token
	log           *slog.Logger
	subscriptions sync.Map // *subscription, by token
}

// NewSubscriber returns a Subscriber whose callback URLs lie under callbackPath on server. It adds their route to
// routes, which must be mounted on that server.
func NewSubscriber(
	server *httpserver.Server, routes *http.ServeMux, callbackPath string, log *slog.Logger,
) *Subscriber {
	s := &Subscriber{server: server, callbackPath: callbackPath, log: log}
	routes.HandleFunc("NOTIFY "+callbackPath+"{token}", s.serveNotify)
	return s
}

// Subscribe keeps a subscription to the service at eventURL alive, and blocks until ctx ends. The URL's host must be
// a numeric address. After a failure or a lost event it makes a new subscription, which brings every variable.
//
// notify is called for each event in order, one at a time, and never after Subscribe has returned.
func (s *Subscriber) Subscribe(ctx context.Context, eventURL *url.URL, notify func(Variables)) {
	backoff := minBackoff
	for {
		began := time.Now()
		nextAttempt := began.Add(backoff)
		err := s.subscribeOnce(ctx, eventURL, notify, nextAttempt)
		if ctx.Err() != nil {
			return
		}
		s.log.Debug("a UPnP subscription failed, and will be made again", "url", eventURL.String(),
			"after", time.Since(began).Round(time.Millisecond), "error", err)
		if !wake.After(ctx, time.Until(nextAttempt)) {
			return
		}
		if time.Since(began) > 2*maxBackoff {
			backoff = minBackoff // the subscription had been working
		}
		backoff = min(2*backoff, maxBackoff)
	}
}

// subscribeOnce makes one subscription and renews it for as long as it is sound. It returns why it ended. One that
// has lost an event is still better than none, so it is kept until nextAttempt.
func (s *Subscriber) subscribeOnce(
	ctx context.Context, eventURL *url.URL, notify func(Variables), nextAttempt time.Time,
) error {
	publisher := uda.NumericHost(eventURL)
	local, err := s.callbackAddr(publisher)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	sub := newSubscription(ctx, local, publisher, notify)
	defer sub.waitForNotify()
	defer cancel()
	token := rand.Text()
	s.subscriptions.Store(token, sub)
	defer s.subscriptions.Delete(token)

	callback := "<http://" + netip.AddrPortFrom(local, s.server.Addr().Port()).String() + s.callbackPath + token + ">"
	sid, lease, err := requestLease(ctx, eventURL, http.Header{"CALLBACK": {callback}, "NT": {eventType}})
	if err != nil {
		return err
	}
	if sid == "" {
		return errors.New("the reply to SUBSCRIBE has no SID")
	}
	defer func() { s.unsubscribe(ctx, eventURL, sid) }()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-sub.addressChanged:
			return errors.New("this host's address has changed") // a renewal would keep the old callback
		case <-sub.eventLost:
			wake.After(ctx, time.Until(nextAttempt))
			return errors.New("an event was lost")
		case <-time.After(untilRenewal(lease)):
		}
		var renewedSID string
		renewedSID, lease, err = requestLease(ctx, eventURL, http.Header{"SID": {sid}})
		if err != nil {
			return fmt.Errorf("renewing: %w", err)
		}
		sid = cmp.Or(renewedSID, sid) // some devices omit the SID, and some change it
	}
}

// untilRenewal returns the time to the next renewal. It is partly random, so that subscriptions that began together
// are not always renewed together.
func untilRenewal(lease time.Duration) time.Duration {
	longest := min(lease/2, maxRenewalInterval)
	return longest - mathrand.N(longest/3)
}

// CheckCallbacks is called when this host's links may have changed. Each subscription whose callback no longer has
// the right address is made again.
func (s *Subscriber) CheckCallbacks() {
	for _, value := range s.subscriptions.Range {
		sub := value.(*subscription)
		// An error means that there is no route to the publisher, and so no better address. The renewal reports that.
		current, err := s.callbackAddr(sub.publisher)
		if err == nil && current != sub.local {
			wake.Up(sub.addressChanged)
		}
	}
}

// callbackAddr returns the address at which publisher can reach the server.
func (s *Subscriber) callbackAddr(publisher netip.Addr) (netip.Addr, error) {
	if bound := s.server.Addr().Addr(); !bound.IsUnspecified() {
		return bound, nil
	}
	if link, found := s.server.Network().LinkTo(publisher); found {
		return link.Prefix.Addr(), nil
	}
	const anyPort = 1900 // only the route is looked up, and nothing is sent
	return lan.LocalAddrFor(netip.AddrPortFrom(publisher, anyPort).String())
}

// requestLease sends SUBSCRIBE, for a new subscription or a renewal according to header.
func requestLease(
	ctx context.Context, eventURL *url.URL, header http.Header,
) (sid string, lease time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, subscribeTimeout)
	defer cancel()
	header["TIMEOUT"] = []string{formatLease(wantedLease)}
	granted, err := sendRequest(ctx, "SUBSCRIBE", eventURL, header)
	if err != nil {
		return "", 0, err
	}
	return granted.Get("SID"), parseLease(granted.Get("TIMEOUT")), nil
}

// unsubscribe tells the publisher, even after ctx has ended. If that fails, the lease runs out anyway.
func (s *Subscriber) unsubscribe(ctx context.Context, eventURL *url.URL, sid string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), unsubscribeTimeout)
	defer cancel()
	if _, err := sendRequest(ctx, "UNSUBSCRIBE", eventURL, http.Header{"SID": {sid}}); err != nil {
		s.log.Debug("cannot cancel a UPnP subscription", "url", eventURL.String(), "error", err)
	}
}

// sendRequest makes a request that has no body, and returns the header of the reply if its status is 200.
func sendRequest(ctx context.Context, method string, eventURL *url.URL, header http.Header) (http.Header, error) {
	request, err := http.NewRequestWithContext(ctx, method, eventURL.String(), http.NoBody)
	if err != nil {
		return nil, err
	}
	request.Header = header
	uda.AllowRetry(request)
	response, err := uda.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	// A body is read only so that the connection can be used again, and a failure costs no more than that.
	// A body with no length is left unread, as the device may never end it.
	if response.ContentLength > 0 {
		_, _ = io.CopyN(io.Discard, response.Body, maxIgnoredBytes)
	}
	if response.StatusCode != http.StatusOK {
		return nil, uda.StatusError(response.StatusCode)
	}
	return response.Header, nil
}
