package upnp

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// mockService has handler behind both its control and its event URL.
func mockService(t *testing.T, handler http.HandlerFunc) *RemoteService {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	u, err := url.Parse(server.URL)
	must(t, err)
	return &RemoteService{serviceType: lampType, addr: numericHost(u), control: u, events: u}
}

func respondWith(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func sampleBody(t testing.TB, name string) string {
	_, body, _ := strings.Cut(sample(t, name), "\r\n\r\n")
	return body
}

func TestDescriptions(t *testing.T) {
	const manager = "urn:schemas-upnp-org:service:ConnectionManager:1"
	withControl := func(before, control string) string {
		return "<root>" + before + "<device><deviceType>x</deviceType><iconList><icon><width>48px</width></icon></iconList><serviceList><service><serviceType> " +
			manager + " </serviceType><controlURL>" + control + "</controlURL></service></serviceList></device></root>"
	}
	for name, c := range map[string]struct {
		description string
		devices     int
		control     string
	}{
		"embedded":      {sample(t, "01-desc-embedded.xml"), 3, "ORIGIN/mr/ConnectionManager/control"},
		"colons":        {sample(t, "02-desc-colon-urls.xml"), 1, "ORIGIN/_urn:schemas-upnp-org:service:ConnectionManager_control"},
		"vendor's base": {sample(t, "03-desc-vendor-urlbase.xml"), 1, "ORIGIN/ConnectionManager/control"},
		"base":          {withControl("<URLBase>http://127.0.0.9:81/a/</URLBase>", "b"), 1, "http://127.0.0.1:81/a/b"},
		"other host":    {withControl("", "http://me@127.0.0.9:82/b"), 1, "http://127.0.0.1:82/b"},
		"no scheme":     {withControl("", "//127.0.0.9/b"), 1, "http://127.0.0.1:80/b"},
	} {
		t.Run(name, func(t *testing.T) {
			origin := mockService(t, respondWith(200, c.description)).control.String()
			remotes, err := Describe(t.Context(), origin+"/description.xml")
			must(t, err)
			equal(t, "devices", len(remotes), c.devices)
			equal(t, "control", remotes[len(remotes)-1].Service(manager).control.String(), strings.Replace(c.control, "ORIGIN", origin, 1))
			equal(t, "the root has the service", remotes[0].Service(manager) != nil, c.devices == 1)
			equal(t, "a later version", remotes[0].Service(strings.TrimSuffix(manager, "1")+"2"), nil)
		})
	}
}

func TestRepliesAreRepaired(t *testing.T) {
	call := func(status int, name string) (Args, error) {
		return mockService(t, respondWith(status, sampleBody(t, name))).Call(t.Context(), "GetPositionInfo", "InstanceID", "0")
	}
	results, err := call(200, "11-position-bare-ampersand.http")
	must(t, err)
	equal(t, "URI", results["TrackURI"], "http://127.0.2.30:8096/a.flac?id=7&static=true&tag=x")
	results, err = call(200, "12-position-latin1.http")
	must(t, err)
	contains(t, results["TrackMetaData"], "<dc:title>Café Lantern")
	_, err = call(500, "15-fault-714.http")
	code, _ := FaultOf(err)
	equal(t, "fault", code, 714)
}

func TestRedirectsAndHugeRepliesAreRefused(t *testing.T) {
	elsewhere := mockService(t, func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") })
	for want, handler := range map[string]http.HandlerFunc{
		"status 307": http.RedirectHandler(elsewhere.control.String(), http.StatusTemporaryRedirect).ServeHTTP,
		"is over":    respondWith(200, envelope("<a>"+strings.Repeat(" ", maxReplyBytes)+"</a>")),
	} {
		service := mockService(t, handler)
		_, callErr := service.Call(t.Context(), "Echo")
		_, describeErr := Describe(t.Context(), service.control.String())
		for _, err := range []error{callErr, describeErr} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestAHangingCallBlocksNoOtherAndErrorsKeepTheirCause(t *testing.T) {
	l := newLamp(t)
	service, failure := l.remote(t), make(chan error, 1)
	cancel := inBackground(t, func(ctx context.Context) {
		_, err := service.Call(ctx, "Echo", "Text", "hang")
		failure <- err
	})
	next(t, l.calls)
	_, err := service.Call(t.Context(), "Echo")
	must(t, err)
	cancel()
	equal(t, "cancelled", errors.Is(next(t, failure), context.Canceled), true)

	l.server.Close()
	controlTransport.CloseIdleConnections()
	_, err = service.Call(t.Context(), "Echo")
	equal(t, "refused", errors.Is(err, syscall.ECONNREFUSED), true)
}

func TestACallOnAConnectionThatWasClosedUnannouncedIsRepeatedIfItMayBe(t *testing.T) {
	for action, repeated := range map[string]bool{"GetVolume": true, "SetAVTransportURI": true, "Play": true, "Stop": true, "Next": false} {
		var answered sync.Map
		service := mockService(t, func(w http.ResponseWriter, r *http.Request) {
			if _, again := answered.LoadOrStore(r.RemoteAddr, true); again {
				panic(http.ErrAbortHandler)
			}
			reply(w, 200, envelope("<"+action+"Response/>"))
		})
		_, err := service.Call(t.Context(), action)
		must(t, err)
		_, err = service.Call(t.Context(), action)
		equal(t, action+" is repeated", err == nil, repeated)
	}
}

func TestCallsReuseAConnection(t *testing.T) {
	peers := make(chan string, 2)
	service := mockService(t, func(w http.ResponseWriter, r *http.Request) {
		peers <- r.RemoteAddr
		reply(w, 200, envelope("<EchoResponse/>"))
	})
	for range 2 {
		_, err := service.Call(t.Context(), "Echo")
		must(t, err)
	}
	equal(t, "peer", next(t, peers), next(t, peers))
}
