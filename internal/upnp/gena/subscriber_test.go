package gena

import (
	"net/http"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// mockPublisher is a device whose replies the test gives one by one.
type mockPublisher struct {
	requests chan *http.Request
	replies  chan http.HandlerFunc
	events   chan Variables
	stop     func()
}

func subscribeToMock(t *testing.T) *mockPublisher {
	p := &mockPublisher{
		requests: make(chan *http.Request, 8),
		replies:  make(chan http.HandlerFunc, 8),
		events:   make(chan Variables, 8),
	}
	eventURL := upnptest.Mock(t, func(w http.ResponseWriter, r *http.Request) {
		p.requests <- r
		if r.Method == "SUBSCRIBE" {
			select {
			case respond := <-p.replies:
				respond(w, r)
			case <-r.Context().Done():
			}
		}
	})
	p.stop = subscribe(t, newSubscriber(t), eventURL, p.events)
	return p
}

// expect checks the method and the SID of the next request, and returns its callback URL.
func (p *mockPublisher) expect(t *testing.T, method, sid string) string {
	t.Helper()
	r := check.Next(t, p.requests)
	check.Equal(t, "request", r.Method+" "+r.Header.Get("SID"), method+" "+sid)
	return strings.Trim(r.Header.Get("CALLBACK"), "<>")
}

func (p *mockPublisher) grant(sid, timeout string) {
	p.replies <- func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("SID", sid)
		w.Header().Set("TIMEOUT", timeout)
	}
}

// sendEvent returns the status of the reply.
func sendEvent(t *testing.T, callback, seq, body string) int {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), "NOTIFY", callback, strings.NewReader(body))
	check.Must(t, err)
	request.Header.Set("SEQ", seq)
	uda.AllowRetry(request)
	response, err := uda.RoundTrip(request)
	check.Must(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func TestEarlyRepeatedAndLostEvents(t *testing.T) {
	p := subscribeToMock(t)
	callback := p.expect(t, "SUBSCRIBE", "")
	early := upnptest.SampleBody(t, "notify-bad-metadata.http")
	check.Equal(t, "before the reply to SUBSCRIBE", sendEvent(t, callback, "0", early), 200)
	check.Contains(t, check.Next(t, p.events)["LastChange"], `<TransportState val="PLAYING"/>`)
	p.grant("uuid:a", "Second-300")

	check.Equal(t, "unreadable", sendEvent(t, callback, "1", "junk"), 200)
	for _, seq := range []string{"2", "2", "4"} {
		sendEvent(t, callback, seq, formatPropertySet(Variables{"A": seq, "B": "b"}))
	}
	for _, want := range []string{"2b", "4b"} {
		event := check.Next(t, p.events)
		check.Equal(t, "event", event["A"]+event["B"], want)
	}
	p.expect(t, "UNSUBSCRIBE", "uuid:a")
	p.expect(t, "SUBSCRIBE", "")
	check.Equal(t, "to the old callback", sendEvent(t, callback, "5", ""), 412)
}

func TestRenewalsAndFailures(t *testing.T) {
	t.Parallel()
	p := subscribeToMock(t)
	p.expect(t, "SUBSCRIBE", "")
	p.replies <- upnptest.RespondWith(503, "")
	p.expect(t, "SUBSCRIBE", "")
	p.grant("uuid:a", "Second-1")
	p.expect(t, "SUBSCRIBE", "uuid:a")
	p.grant("", "Second-1")
	p.expect(t, "SUBSCRIBE", "uuid:a")
	p.replies <- upnptest.RespondWith(412, "")
	p.expect(t, "UNSUBSCRIBE", "uuid:a")
	p.expect(t, "SUBSCRIBE", "")
	p.grant("uuid:b", "Second-1")
	p.expect(t, "SUBSCRIBE", "uuid:b")
	p.stop()
	p.expect(t, "UNSUBSCRIBE", "uuid:b")
}
