package avtest

import (
	"encoding/xml"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/scpd"
)

// Subscription records the LastChange events of a service.
type Subscription struct {
	t *testing.T

	mu     sync.Mutex
	events []string
	delays []time.Duration
}

// Subscribe subscribes to a service, such as "AVTransport", and returns once the first event has come.
func (a *App) Subscribe(service string) *Subscription {
	s := &Subscription{t: a.T}
	var subscribed time.Time // guarded by s.mu
	callback := Serve(a.T, func(_ http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return // the test has ended, and closed the connection
		}
		s.mu.Lock()
		defer s.mu.Unlock()
		s.events = append(s.events, ElementText(string(body), "LastChange"))
		s.delays = append(s.delays, time.Since(subscribed))
	})
	request := Must(http.NewRequest("SUBSCRIBE", a.URL(service+"/event"), nil))
	request.Header = http.Header{"CALLBACK": {"<" + callback + ">"}, "NT": {"upnp:event"}}
	s.mu.Lock()
	subscribed = time.Now()
	s.mu.Unlock()
	a.Exchange(request)
	Eventually(a.T, "the first event", func() bool { return len(s.All()) > 0 })
	return s
}

// All returns the LastChange of each event so far.
func (s *Subscription) All() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.events)
}

// Delays returns how long after the SUBSCRIBE request each event arrived.
func (s *Subscription) Delays() []time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.delays)
}

// history returns the values that events have given a variable.
func (s *Subscription) history(variable string) (values []string) {
	for _, event := range s.All() {
		if value, present := scpd.ParseLastChange(event)[variable]; present {
			values = append(values, value)
		}
	}
	return values
}

// Latest returns the last value that has been evented for a variable, or "" if there has been none.
func (s *Subscription) Latest(variable string) string {
	values := s.history(variable)
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}

// Await waits until value is the latest that has been evented for a variable.
func (s *Subscription) Await(variable, value string) {
	s.t.Helper()
	Eventually(s.t, "an event with "+variable+" of "+value, func() bool {
		values := s.history(variable)
		return len(values) > 0 && values[len(values)-1] == value
	})
}

// ExpectNoStop checks that the transport has started, and has never been evented as STOPPED since.
func (s *Subscription) ExpectNoStop() {
	s.t.Helper()
	states := s.history("TransportState")
	started := slices.IndexFunc(states, func(state string) bool {
		return state == "TRANSITIONING" || state == "PLAYING"
	})
	if started < 0 || slices.Contains(states[started:], "STOPPED") {
		s.t.Errorf("the states were %v", states)
	}
}

// ElementText returns the text of the first XML element of a name, or "" if there is none.
func ElementText(document, element string) (text string) {
	_, rest, _ := strings.Cut(document, "<"+element+">")
	if err := xml.Unmarshal([]byte("<"+element+">"+rest), &text); err != nil {
		return ""
	}
	return text
}
