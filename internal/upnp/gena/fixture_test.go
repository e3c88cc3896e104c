package gena

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"testing"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/upnp/internal/check"
	"github.com/driftless/driftless/internal/upnp/internal/upnptest"
)

var discard = slog.New(slog.DiscardHandler)

// service publishes the variables Label and Level on a server of its own.
type service struct {
	server *httpserver.Server
	state  *State
	remove func() // ends its subscriptions, as the removal of its device would
}

func newService(t testing.TB) *service {
	ctx, cancel := context.WithCancel(t.Context())
	s := &service{server: upnptest.NewServer(t), state: NewState(), remove: cancel}
	s.state.Set(Variables{"Label": "desk", "Level": "0"})
	publisher := NewPublisher(s.server, discard)
	t.Cleanup(publisher.Wait)
	routes := http.NewServeMux()
	routes.HandleFunc("SUBSCRIBE /event", func(w http.ResponseWriter, r *http.Request) {
		publisher.ServeSubscribe(ctx, w, r, s.state)
	})
	routes.HandleFunc("UNSUBSCRIBE /event", func(w http.ResponseWriter, r *http.Request) {
		publisher.ServeUnsubscribe(w, r, s.state)
	})
	s.server.Mount("/", routes)
	return s
}

func (s *service) eventURL() *url.URL {
	return &url.URL{Scheme: "http", Host: s.server.Addr().String(), Path: "/event"}
}

// request sends a request to the event URL, and returns the status and the whole reply.
func (s *service) request(t *testing.T, method, header string) (int, string) {
	t.Helper()
	return upnptest.Exchange(t, s.server, method+" /event HTTP/1.0\r\n"+header+"\r\n\r\n")
}

// subscribeMock subscribes a mock control point, whose callback is handler.
func (s *service) subscribeMock(t *testing.T, handler http.HandlerFunc) (sid string) {
	t.Helper()
	callback := upnptest.Mock(t, handler).String()
	_, got := s.request(t, "SUBSCRIBE", "NT: upnp:event\r\nTIMEOUT: Second-infinite\r\nCALLBACK: <"+callback+">")
	check.Contains(t, got, "200 OK", "\r\nSID: uuid:", "\r\nTIMEOUT: Second-1800\r\n", "\r\nContent-Length: 0\r\n")
	return regexp.MustCompile(`uuid:\S+`).FindString(got)
}

// newSubscriber returns a Subscriber on a server of its own.
func newSubscriber(t testing.TB) *Subscriber {
	server := upnptest.NewServer(t)
	routes := http.NewServeMux()
	server.Mount("/", routes)
	return NewSubscriber(server, routes, "/events/", discard)
}

// subscribe passes the events of eventURL to events, until the test ends or stop is called.
func subscribe(t testing.TB, s *Subscriber, eventURL *url.URL, events chan<- Variables) (stop func()) {
	return upnptest.InBackground(t, func(ctx context.Context) {
		s.Subscribe(ctx, eventURL, func(v Variables) { events <- v })
	})
}
