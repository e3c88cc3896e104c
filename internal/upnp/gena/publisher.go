package gena

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	maxCallbacks     = 4    // URLs that are kept from a CALLBACK header
	maxCallbackBytes = 1024 // of that header
)

// Publisher accepts subscriptions to the services of one HTTP server, and sends their events.
type Publisher struct {
	server      *httpserver.Server
	log         *slog.Logger
	subscribers subscriberTable
	events      eventCache
}

// NewPublisher returns a Publisher for requests that arrive at server. The caller routes them to it.
func NewPublisher(server *httpserver.Server, log *slog.Logger) *Publisher {
	return &Publisher{server: server, log: log}
}

// ServeSubscribe answers a SUBSCRIBE request for state, which makes or renews a subscription (UDA 1.1, 4.1.2 and
// 4.1.3). A new subscription lasts until it expires, is cancelled, or ctx ends.
func (p *Publisher) ServeSubscribe(ctx context.Context, w http.ResponseWriter, r *http.Request, state *State) {
	lease := parseLease(r.Header.Get("TIMEOUT"))
	if r.Header.Get("SID") == "" {
		p.subscribe(ctx, w, r, state, lease)
		return
	}
	if sub := p.findOrRefuse(w, r, state); sub != nil {
		sub.renew(lease)
		grant(w, sub.sid, lease)
	}
}

func (p *Publisher) subscribe(
	ctx context.Context, w http.ResponseWriter, r *http.Request, state *State, lease time.Duration,
) {
	from := httpserver.RemoteAddr(r)
	callbacks := parseCallbacks(r.Header.Get("CALLBACK"), p.callbackSubnet(from, httpserver.LocalAddr(r)))
	if !strings.EqualFold(r.Header.Get("NT"), eventType) || len(callbacks) == 0 {
		const reason = "NT must be upnp:event, and CALLBACK a numeric address on this subnet"
		p.refuse(w, r, http.StatusPreconditionFailed, reason)
		return
	}
	sub := newRemoteSubscriber(ctx, from, lease, p.log)
	sub.state = state
	sub.callbacks = callbacks
	sub.events = &p.events
	if !p.subscribers.add(sub) {
		sub.end()
		p.refuse(w, r, http.StatusServiceUnavailable, "too many subscriptions")
		return
	}
	// The first event must follow the reply. A client that is slow to accept the reply must not hold up Wait.
	replied := make(chan struct{})
	defer close(replied)
	go func() {
		defer p.subscribers.release(sub)
		select {
		case <-replied:
		case <-sub.ctx.Done():
		}
		sub.run()
	}()
	grant(w, sub.sid, lease)
	if err := http.NewResponseController(w).Flush(); err != nil {
		p.log.Debug("cannot reply to a UPnP subscription", "from", from, "path", r.URL.Path, "error", err)
	}
}

// ServeUnsubscribe answers an UNSUBSCRIBE request for state (UDA 1.1, 4.1.4).
func (p *Publisher) ServeUnsubscribe(w http.ResponseWriter, r *http.Request, state *State) {
	if sub := p.findOrRefuse(w, r, state); sub != nil {
		sub.end()
		uda.Reply(w, http.StatusOK, "")
	}
}

// Wait returns when no more events are being sent. Every context given to ServeSubscribe must have ended.
func (p *Publisher) Wait() { p.subscribers.wait() }

// findOrRefuse returns the subscriber whose SID the request gives. If there is none, it replies and returns nil.
func (p *Publisher) findOrRefuse(w http.ResponseWriter, r *http.Request, state *State) *remoteSubscriber {
	sid := r.Header.Get("SID")
	if sid != "" && (r.Header.Get("NT") != "" || r.Header.Get("CALLBACK") != "") {
		p.refuse(w, r, http.StatusBadRequest, "SID goes with neither NT nor CALLBACK")
		return nil
	}
	sub := p.subscribers.find(sid)
	if sub == nil || sub.state != state || sub.ctx.Err() != nil {
		p.refuse(w, r, http.StatusPreconditionFailed, "no such subscription")
		return nil
	}
	return sub
}

func (p *Publisher) refuse(w http.ResponseWriter, r *http.Request, status int, reason string) {
	p.log.Debug("refused a UPnP subscription request", "method", r.Method, "path", r.URL.Path,
		"from", httpserver.RemoteAddr(r), "app", r.UserAgent(), "callback", r.Header.Get("CALLBACK"), "reason", reason)
	http.Error(w, reason, status)
}

func grant(w http.ResponseWriter, sid string, lease time.Duration) {
	w.Header()["SID"] = []string{sid}
	w.Header()["TIMEOUT"] = []string{formatLease(lease)}
	uda.Reply(w, http.StatusOK, "")
}

// callbackSubnet returns the addresses to which a subscriber may have its events sent: the subnet on which its
// request arrived (UDA 2.0, 4.1.1). The zero Prefix allows none.
func (p *Publisher) callbackSubnet(from, local netip.Addr) netip.Prefix {
	if local.IsLoopback() {
		if !from.IsLoopback() {
			return netip.Prefix{}
		}
		return netip.MustParsePrefix("127.0.0.0/8")
	}
	link, found := p.server.LinkAt(local)
	if !found {
		return netip.Prefix{}
	}
	onAllowedNetwork := !link.Prefix.Contains(from) && link.Trusts(from)
	if onAllowedNetwork {
		return netip.PrefixFrom(from, from.BitLen()) // such a subscriber may name only itself
	}
	return link.Prefix
}

// parseCallbacks returns those URLs of a CALLBACK header whose host is a numeric address in subnet.
func parseCallbacks(header string, subnet netip.Prefix) []*url.URL {
	if len(header) > maxCallbackBytes {
		return nil
	}
	var callbacks []*url.URL
	for text := range strings.FieldsFuncSeq(header, func(r rune) bool { return r == '<' || r == '>' }) {
		callback, err := url.Parse(strings.TrimSpace(text))
		if err == nil && subnet.Contains(uda.NumericHost(callback)) && len(callbacks) < maxCallbacks {
			uda.EscapeSpaces(callback)
			callbacks = append(callbacks, callback)
		}
	}
	return callbacks
}
