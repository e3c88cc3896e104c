package upnp

import (
	"context"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/network/httpserver"
)

// serveSubscribe follows UDA 1.1, 4.1.2 and 4.1.3.
func (s *Stack) serveSubscribe(w http.ResponseWriter, r *http.Request, device *hostedDevice, service *Service) {
	lease := parseLease(r.Header.Get("TIMEOUT"))
	if r.Header.Get("SID") != "" {
		if sub := s.namedSubscriber(w, r, service); sub != nil {
			sub.renew(lease)
			grant(w, sub, lease)
		}
		return
	}
	callbacks := parseCallbacks(r.Header.Get("CALLBACK"), s.callbackSubnet(httpserver.RemoteAddr(r), httpserver.LocalAddr(r)))
	if !strings.EqualFold(r.Header.Get("NT"), eventType) || len(callbacks) == 0 {
		http.Error(w, "NT must be upnp:event, and CALLBACK a numeric address on this subnet", http.StatusPreconditionFailed)
		return
	}
	sub := &subscriber{
		sid: NewUDN(), host: httpserver.RemoteAddr(r), service: service, callbacks: callbacks,
		events: &s.events, changed: make(chan struct{}, 1), heard: time.Now(),
	}
	sub.courier = &httpCourier{sid: sub.sid, hasNews: func() bool { return len(sub.changed) > 0 }}
	sub.ctx, sub.cancel = context.WithCancel(device.ctx)
	sub.expiry = time.AfterFunc(lease, sub.cancel)
	if !s.subscribers.admit(sub) {
		sub.end()
		http.Error(w, "too many subscriptions", http.StatusServiceUnavailable)
		return
	}
	grant(w, sub, lease)
	_ = http.NewResponseController(w).Flush()
	go func() {
		defer s.subscribers.release(sub)
		sub.run()
	}()
}

func (s *Stack) serveUnsubscribe(w http.ResponseWriter, r *http.Request, _ *hostedDevice, service *Service) {
	if sub := s.namedSubscriber(w, r, service); sub != nil {
		sub.end()
		reply(w, http.StatusOK, "")
	}
}

// namedSubscriber finds the subscriber that a request names, or else refuses the request.
func (s *Stack) namedSubscriber(w http.ResponseWriter, r *http.Request, service *Service) *subscriber {
	sid := r.Header.Get("SID")
	if sid != "" && (r.Header.Get("NT") != "" || r.Header.Get("CALLBACK") != "") {
		http.Error(w, "SID goes with neither NT nor CALLBACK", http.StatusBadRequest)
		return nil
	}
	sub := s.subscribers.find(sid)
	if sub == nil || sub.service != service || sub.ctx.Err() != nil {
		http.Error(w, "no such subscription", http.StatusPreconditionFailed)
		return nil
	}
	return sub
}

func grant(w http.ResponseWriter, sub *subscriber, lease time.Duration) {
	w.Header()["SID"] = []string{sub.sid}
	w.Header()["TIMEOUT"] = []string{formatLease(lease)}
	reply(w, http.StatusOK, "")
}

// callbackSubnet is where a requester may have events sent (UDA 2.0, 4.1.1). It may be empty.
func (s *Stack) callbackSubnet(from, local netip.Addr) netip.Prefix {
	if !local.IsLoopback() {
		link, _ := s.http.LinkAt(local)
		if !link.Prefix.Contains(from) && link.Trusts(from) { // on an allowed network, only to itself
			return netip.PrefixFrom(from, from.BitLen())
		}
		return link.Prefix
	}
	if !from.IsLoopback() {
		return netip.Prefix{}
	}
	return netip.MustParsePrefix("127.0.0.0/8")
}

// parseCallbacks keeps those URLs of a CALLBACK header that lie in subnet.
func parseCallbacks(header string, subnet netip.Prefix) []*url.URL {
	if len(header) > maxCallbackBytes {
		return nil
	}
	var callbacks []*url.URL
	for text := range strings.FieldsFuncSeq(header, func(r rune) bool { return r == '<' || r == '>' }) {
		callback, err := url.Parse(strings.TrimSpace(text))
		if err == nil && subnet.Contains(numericHost(callback)) && len(callbacks) < maxCallbacks {
			callbacks = append(callbacks, withoutSpaces(callback))
		}
	}
	return callbacks
}

// withoutSpaces makes u fit for a request line. net/url escapes only those in the path.
func withoutSpaces(u *url.URL) *url.URL {
	u.RawQuery = strings.ReplaceAll(u.RawQuery, " ", "%20")
	return u
}

// numericHost returns the zero value unless u is plain HTTP to a numeric address.
func numericHost(u *url.URL) netip.Addr {
	if u.Scheme != "http" || u.User != nil {
		return netip.Addr{}
	}
	addr, _ := netip.ParseAddr(u.Hostname())
	return addr
}
