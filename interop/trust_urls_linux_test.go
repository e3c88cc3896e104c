//go:build e2e

package interop

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"
)

// privatePlaces are a file and servers that the target can reach, but not at another host's word.
func (s *stranger) privatePlaces(t *testing.T, to *target) (file string, loopback, onLinkLocal *mock) {
	inside := to.sockets()
	loopback, onLinkLocal = inside.mock("127.0.0.1", agree), s.mock(linkLocal, agree)
	reachable(t, inside, loopback, onLinkLocal)
	return "file://" + to.probe("private.wav", 44100, 2*patience, 3*tone), loopback, onLinkLocal
}

func (s *stranger) privateURLsAreRefused(t *testing.T, to *target) {
	file, loopback, onLinkLocal := s.privatePlaces(t, to)
	for _, url := range []string{file, loopback.url, onLinkLocal.url} {
		for action, name := range map[string]string{"SetAVTransportURI": "CurrentURI", "SetNextAVTransportURI": "NextURI"} {
			if _, reply := s.call(to, action, name, url); !strings.Contains(reply, "<errorCode>716<") {
				t.Errorf("%s with %s gets %s", action, url, reply)
			}
		}
	}
	untouched(t, loopback, onLinkLocal)
}

func (s *stranger) nothingLeadsToAPrivateURL(t *testing.T, to *target) {
	file, loopback, onLinkLocal := s.privatePlaces(t, to)
	private := []string{file, loopback.url, byName(loopback.url), onLinkLocal.url}
	play := func(url string) {
		s.mustCall(to, "Stop")
		s.mustCall(to, "SetAVTransportURI", "CurrentURI", url)
		s.mustCall(to, "Play")
	}
	for _, url := range private {
		redirecting := s.mock(s.address, http.RedirectHandler(url, http.StatusFound))
		play(redirecting.url)
		eventually(t, "a redirect to "+url+" to fail", func() bool {
			return redirecting.requests.Load() > 0 && strings.Contains(s.mustCall(to, "GetTransportInfo"), "ERROR_OCCURRED")
		})
	}

	// The last entry is heard only once all the others have been passed over.
	s.probe("last.wav", 44100, 20*time.Second, 2*tone)
	entries := append([]string{"#EXTM3U", strings.TrimPrefix(file, "file://")}, private...)
	entries = append(entries, strings.Replace(s.music, "probe.wav", "last.wav", 1))
	play(s.serve(s.address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/list.m3u" {
			http.NotFound(w, r)
			return
		}
		_, _ = io.WriteString(w, strings.Join(entries, "\n"))
	})) + "/list.m3u")
	to.heardIn.sounds(2*tone, 1)
	s.mustCall(to, "Stop")
	to.heardIn.sounds(0, 0)
	untouched(t, loopback, onLinkLocal)
}
