package upnp

import (
	"context"
	"net/http"
	"strings"
	"testing"
)

// publisher is a mock device whose replies the test gives one by one.
type publisher struct {
	requests chan *http.Request
	replies  chan http.HandlerFunc
	events   chan Args
	stop     func()
}

func subscribeToMock(t *testing.T) *publisher {
	p := &publisher{requests: make(chan *http.Request, 8), replies: make(chan http.HandlerFunc, 8), events: make(chan Args, 8)}
	service := mockService(t, func(w http.ResponseWriter, r *http.Request) {
		p.requests <- r
		if r.Method == "SUBSCRIBE" {
			select {
			case respond := <-p.replies:
				respond(w, r)
			case <-r.Context().Done():
			}
		}
	})
	server := newServer(t)
	p.stop = inBackground(t, func(ctx context.Context) { server.Subscribe(ctx, service, func(a Args) { p.events <- a }) })
	return p
}

// expect returns the next request's callback.
func (p *publisher) expect(t *testing.T, method, sid string) string {
	t.Helper()
	r := next(t, p.requests)
	equal(t, "request", r.Method+" "+r.Header.Get("SID"), method+" "+sid)
	return strings.Trim(r.Header.Get("CALLBACK"), "<>")
}

func (p *publisher) grant(sid, timeout string) {
	p.replies <- func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("SID", sid)
		w.Header().Set("TIMEOUT", timeout)
	}
}

func sendEvent(t *testing.T, callback, seq, body string) int {
	t.Helper()
	status, _, err := sendGENA(t.Context(), "NOTIFY", callback, http.Header{"SEQ": {seq}}, body)
	must(t, err)
	return status
}

func TestEarlyRepeatedAndLostEvents(t *testing.T) {
	p := subscribeToMock(t)
	callback := p.expect(t, "SUBSCRIBE", "")
	equal(t, "before the reply", sendEvent(t, callback, "0", sampleBody(t, "19-notify-bad-metadata.http")), 200)
	contains(t, next(t, p.events)["LastChange"], `<TransportState val="PLAYING"/>`)
	p.grant("uuid:a", "Second-300")

	equal(t, "unreadable", sendEvent(t, callback, "1", "junk"), 200)
	for _, seq := range []string{"2", "2", "4"} {
		sendEvent(t, callback, seq, formatProperties(Args{"A": seq, "B": "b"}))
	}
	for _, want := range []string{"2b", "4b"} {
		event := next(t, p.events)
		equal(t, "event", event["A"]+event["B"], want)
	}
	p.expect(t, "UNSUBSCRIBE", "uuid:a")
	p.expect(t, "SUBSCRIBE", "")
	equal(t, "to the old callback", sendEvent(t, callback, "5", ""), 412)
}

func TestRenewalsAndFailures(t *testing.T) {
	t.Parallel()
	p := subscribeToMock(t)
	p.expect(t, "SUBSCRIBE", "")
	p.replies <- respondWith(503, "")
	p.expect(t, "SUBSCRIBE", "")
	p.grant("uuid:a", "Second-1")
	p.expect(t, "SUBSCRIBE", "uuid:a")
	p.grant("", "Second-1")
	p.expect(t, "SUBSCRIBE", "uuid:a")
	p.replies <- respondWith(412, "")
	p.expect(t, "UNSUBSCRIBE", "uuid:a")
	p.expect(t, "SUBSCRIBE", "")
	p.grant("uuid:b", "Second-1")
	p.expect(t, "SUBSCRIBE", "uuid:b")
	p.stop()
	p.expect(t, "UNSUBSCRIBE", "uuid:b")
}
