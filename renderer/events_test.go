package renderer

import (
	"io"
	"net/http"
	"regexp"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/upnp/av"
	"github.com/driftless/driftless/scpd"
)

// subscription keeps the LastChange events of a service.
type subscription struct {
	t     *testing.T
	asked time.Time

	mu       sync.Mutex
	events   []string
	arrivals []time.Time
}

// subscribe returns once the first event has come.
func (b *bench) subscribe(service string) *subscription {
	s := &subscription{t: b.t}
	callback := serve(b.t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.events, s.arrivals = append(s.events, textOf(string(body), "LastChange")), append(s.arrivals, time.Now())
	})
	request := must(http.NewRequest("SUBSCRIBE", b.url(service+"/event"), nil))
	request.Header = http.Header{"CALLBACK": {"<" + callback + ">"}, "NT": {"upnp:event"}}
	s.asked = time.Now()
	b.exchange(request)
	eventually(b.t, "the first event", func() bool { return len(s.all()) > 0 })
	return s
}

func (s *subscription) all() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.events)
}

func (s *subscription) history(variable string) (values []string) {
	for _, event := range s.all() {
		if value, present := scpd.ParseLastChange(event)[variable]; present {
			values = append(values, value)
		}
	}
	return values
}

func (s *subscription) await(variable, value string) {
	s.t.Helper()
	eventually(s.t, "an event with "+variable+" of "+value, func() bool {
		values := s.history(variable)
		return len(values) > 0 && values[len(values)-1] == value
	})
}

func (s *subscription) neverStoppedOnceStarted() {
	s.t.Helper()
	states := s.history("TransportState")
	started := slices.IndexFunc(states, func(state string) bool { return state == "TRANSITIONING" || state == "PLAYING" })
	if started < 0 || slices.Contains(states[started:], "STOPPED") {
		s.t.Errorf("the states were %v", states)
	}
}

func TestTheFirstEventIsWholeAndLaterOnesAreChanges(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	events := b.subscribe("AVTransport")
	first := scpd.ParseLastChange(events.all()[0])
	unevented := regexp.MustCompile(`^A_ARG_TYPE_|Position$|^LastChange$`)
	for _, variable := range describe(scpd.AVTransport).StateVariables {
		value, present := first[variable.Name]
		if present == unevented.MatchString(variable.Name) {
			t.Errorf("%s is in the first event: %v", variable.Name, present)
		}
		if present && variable.AllowedValues != nil && !slices.Contains(variable.AllowedValues, value) {
			t.Errorf("%s may not be %q", variable.Name, value)
		}
	}
	b.front.Zone.SetMode(timeline.Mode{Shuffle: true, RepeatOne: true}) // as the command line may
	events.await("CurrentPlayMode", "REPEAT_ONE")
	if second := scpd.ParseLastChange(events.all()[1]); len(second) != 1 {
		t.Errorf("the second event is %v", second)
	}
}

// Only lower bounds on time are checked, which a busy machine cannot break.
func TestEventsAreModeratedAndNameTheMasterChannel(t *testing.T) {
	t.Parallel()
	b := newBench(t, testHost(t))
	events := b.subscribe("RenderingControl")
	const event = `<Event xmlns="urn:schemas-upnp-org:metadata-1-0/RCS/"><InstanceID val="0"><Mute channel="Master" val="0"/>` +
		`<PresetNameList val="FactoryDefaults"/><Volume channel="Master" val="100"/></InstanceID></Event>`
	if first := events.all()[0]; first != event {
		t.Errorf("the first event is %s", first)
	}
	for level := range 21 {
		b.setVolume(av.Decimal(level))
	}
	b.setMute("1")
	events.await("Volume", "20")
	events.await("Mute", "1")
	events.mu.Lock()
	defer events.mu.Unlock()
	const gupnpPause = 50 * time.Millisecond // it drops an event that overtakes the reply to SUBSCRIBE
	for i, arrival := range events.arrivals {
		if after := arrival.Sub(events.asked); after < gupnpPause+time.Duration(i)*av.EventInterval {
			t.Errorf("event %d came after only %v", i, after)
		}
	}
}
