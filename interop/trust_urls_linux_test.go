//go:build e2e

package interop

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/interop/internal/testbed"
)

// privatePlaces makes a file and two mock servers that the target can reach, but must not open when another host
// asks.
func (s *rawClient) privatePlaces(t *testing.T, to *target) (file string, loopback, onLinkLocal *mock) {
	inside := to.Sockets()
	loopback = startMock(inside, "127.0.0.1", respondOK)
	onLinkLocal = startMock(s.Sockets, linkLocal, respondOK)
	checkReachable(t, inside, loopback, onLinkLocal)
	return "file://" + to.WriteProbe("private.wav", 44100, 2*longTrack, 3*tone), loopback, onLinkLocal
}

func (s *rawClient) privateURLsAreRefused(t *testing.T, to *target) {
	file, loopback, onLinkLocal := s.privatePlaces(t, to)
	for _, url := range []string{file, loopback.url, onLinkLocal.url} {
		for action, name := range map[string]string{
			"SetAVTransportURI": "CurrentURI", "SetNextAVTransportURI": "NextURI",
		} {
			if _, reply := s.call(to, action, name, url); !strings.Contains(reply, "<errorCode>716<") {
				t.Errorf("%s with %s gets %s", action, url, reply)
			}
		}
	}
	checkUntouched(t, loopback, onLinkLocal)
}

func (s *rawClient) nothingLeadsToAPrivateURL(t *testing.T, to *target) {
	file, loopback, onLinkLocal := s.privatePlaces(t, to)
	private := []string{file, loopback.url, byName(loopback.url), onLinkLocal.url}
	play := func(url string) {
		s.mustCall(to, "Stop")
		s.mustCall(to, "SetAVTransportURI", "CurrentURI", url)
		s.mustCall(to, "Play")
	}
	for _, url := range private {
		redirecting := startMock(s.Sockets, s.Address, http.RedirectHandler(url, http.StatusFound))
		play(redirecting.url)
		testbed.Eventually(t, "a redirect to "+url+" to fail", func() bool {
			return redirecting.requests.Load() > 0 &&
				strings.Contains(s.mustCall(to, "GetTransportInfo"), "ERROR_OCCURRED")
		})
	}

	// The last entry is heard only once all the others have been passed over.
	s.WriteProbe("last.wav", 44100, 20*time.Second, 2*tone)
	entries := append([]string{"#EXTM3U", strings.TrimPrefix(file, "file://")}, private...)
	entries = append(entries, strings.Replace(s.music, "probe.wav", "last.wav", 1))
	play(s.Serve(s.Address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/list.m3u" {
			http.NotFound(w, r)
			return
		}
		_, _ = io.WriteString(w, strings.Join(entries, "\n")) // if this fails, the last entry is not heard
	})) + "/list.m3u")
	to.heardIn.AwaitTone(2*tone, 1)
	s.mustCall(to, "Stop")
	to.heardIn.AwaitSilence()
	checkUntouched(t, loopback, onLinkLocal)
}
