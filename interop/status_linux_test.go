//go:build e2e

package interop

import (
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestStatusSaysWhyNothingIsHeard(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "curl")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	den := l.Room("den", 20, "")
	hub.StartSource(den)
	hub.WriteProbe("tone.wav", 48000, longTrack, tone)
	files := hub.Sockets().ServeFiles()

	refusal := hub.Run("curl", "--silent", "--write-out", "%{http_code}", "http://127.0.0.1:7480/api/v1/play", "--data",
		`{"tracks": [{"url": "gopher://127.0.0.1/a"}]}`)
	if !strings.Contains(refusal, "only http and https") || !strings.HasSuffix(refusal, "400") {
		t.Errorf("a URL that cannot be played gets %s", refusal)
	}

	askAPI[api.Playing](hub, "play", `{"to": "den", "tracks": [{"url": "`+files+`/absent.wav"}]}`)
	testbed.Eventually(t, "the failure of a list of speakers", func() bool {
		return hub.GroupStatus("den").Failure != ""
	})

	playing := askAPI[api.Playing](hub, "play",
		`{"tracks": [{"url": "udp://nonsense"}, {"url": "`+files+`/tone.wav"}]}`)
	if len(playing.Warnings) != 1 || !strings.Contains(playing.Warnings[0], "udp://nonsense") {
		t.Errorf("one bad track of two gets %+v", playing)
	}
	den.AwaitTone(tone, 1)
	if groups := hub.Status().Groups; len(groups) != 1 || groups[0].WaitingFor != "" {
		t.Errorf("once the speaker plays, the groups are %+v", groups)
	}

	den.Speaker.Terminate()
	testbed.Eventually(t, "the group to miss its speaker", func() bool {
		return strings.Contains(hub.RunDriftless("status"), "waiting for den")
	})
	den.StartSpeaker()
	testbed.Eventually(t, "the group to have it back", func() bool {
		g := hub.GroupStatus(api.Everywhere)
		return g.State == "playing" && g.WaitingFor == ""
	})
}
