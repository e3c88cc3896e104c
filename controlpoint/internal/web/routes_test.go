package web

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
)

type fakeSource struct {
	Source
	volume  atomic.Int64
	asked   atomic.Int64
	changes int
}

func (f *fakeSource) Status() api.Status {
	f.asked.Add(1)
	return api.Status{Speakers: []api.Speaker{
		{Name: `"A\B"`, Online: true, ErrorUS: new(2.5), Volume: api.Volume{Level: int(f.volume.Load())}},
		{Name: "idle", UDN: "uuid:idle"},
	}}
}

func (f *fakeSource) Counters() map[string]driver.Counters {
	return map[string]driver.Counters{"uuid:idle": {Retransmissions: 7, Concealed: 250 * time.Millisecond}}
}

func (f *fakeSource) SetSpeaker(context.Context, api.SetSpeaker) error { f.changes++; return nil }
func (f *fakeSource) SetGroup(context.Context, api.SetGroup) error     { f.changes++; return nil }
func (f *fakeSource) Control(context.Context, api.Control) error       { return nil }

func TestATokenGuardsSettingsAlone(t *testing.T) {
	source := &fakeSource{}
	for _, c := range []struct {
		path, header string
		want         int
	}{
		{"/speaker", "", 401}, {"/group", "Bearer wrong", 401}, {"/group", "secret", 401},
		{"/forget", "", 401}, {"/replace", "", 401}, {"/restore", "", 401},
		{"/speaker", "Bearer secret", 200}, {"/control", "", 200},
	} {
		r, w := httptest.NewRequest(http.MethodPost, prefix+c.path, strings.NewReader("{}")), httptest.NewRecorder()
		r.Header.Set("Authorization", c.header)
		Handler(source, "secret").ServeHTTP(w, r)
		if w.Code != c.want {
			t.Errorf("%s with %q gives %d", c.path, c.header, w.Code)
		}
	}
	if source.changes != 1 {
		t.Errorf("%d changes were made", source.changes)
	}
}

func TestEventsComeAtOnceAndOnChange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source, w := &fakeSource{}, httptest.NewRecorder()
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		time.AfterFunc(time.Second, func() { source.volume.Store(7) })
		Handler(source, "").ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, prefix+"/events", nil))
		events := strings.Split(w.Body.String(), "\n\n")
		if len(events) != 4 || !strings.HasPrefix(events[0], "event: status\ndata: {") ||
			!strings.Contains(events[1], `"volume":7`) || events[2] != ":" {
			t.Errorf("it sends %q", events)
		}
	})
}

func TestStreamsShareOneStatus(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const streams, ticks = 10, 40
		source := &fakeSource{}
		handler := Handler(source, "")
		ctx, cancel := context.WithTimeout(t.Context(), ticks*eventInterval)
		defer cancel()
		for range streams {
			request := httptest.NewRequestWithContext(ctx, http.MethodGet, prefix+"/events", nil)
			go handler.ServeHTTP(httptest.NewRecorder(), request)
			time.Sleep(7 * time.Millisecond)
		}
		<-ctx.Done()
		if asked := source.asked.Load(); asked < ticks || asked > streams+ticks {
			t.Errorf("the status was made %d times", asked)
		}
	})
}

func TestMetricsAreLabelledByName(t *testing.T) {
	w := httptest.NewRecorder()
	Metrics(&fakeSource{}).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	for _, want := range []string{
		"# TYPE driftless_speaker_error_seconds gauge\n" +
			`driftless_speaker_error_seconds{speaker="\"A\\B\""} 2.5e-06` + "\n# HELP",
		`driftless_speaker_online{speaker="idle"} 0`,
		"# TYPE driftless_speaker_resends_total counter",
		`driftless_speaker_resends_total{speaker="idle"} 7`,
		`driftless_speaker_lost_seconds_total{speaker="idle"} 0.25`,
	} {
		if !strings.Contains(w.Body.String(), want) {
			t.Errorf("%q is missing from:\n%s", want, w.Body)
		}
	}
}

func TestARefusalGetsItsStatusAndACauseWithoutAdvice(t *testing.T) {
	for err, want := range map[error]api.Error{
		refusal.Errorf(refusal.NotFound, "gone"): {Status: 404, Message: "gone"},
		refusal.Errorf(refusal.Conflict, "two").With(refusal.SayWhich): {
			Status: 409, Message: "two: say which with --to", Cause: "two",
		},
		errors.New("the disk is full"): {Status: 500, Message: "the disk is full"},
	} {
		if got := asAPIError(err); *got != want {
			t.Errorf("%v becomes %+v", err, got)
		}
	}
}
