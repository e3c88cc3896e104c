//go:build e2e

package interop

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// askAPI sends a request to the source on a machine with curl, and decodes the reply. With a body it is a POST.
func askAPI[R any](m *testbed.Machine, route, body string) (reply R) {
	m.T.Helper()
	command := []string{"curl", "--silent", "--fail-with-body", "http://127.0.0.1:7480/api/v1/" + route}
	if body != "" {
		command = append(command, "--data", body)
	}
	if err := json.Unmarshal([]byte(m.Run(command...)), &reply); err != nil {
		m.T.Fatal(err)
	}
	return reply
}

func TestAnotherProgramDrivesTheSource(t *testing.T) {
	t.Parallel()
	e2e.Need(t, "curl")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	for i, hertz := range []float64{500, 700, 900} {
		hub.WriteProbe(fmt.Sprintf("music/Tones/%d tone%v.wav", i+1, hertz), 48000, 20*time.Second, hertz)
	}
	withoutToken := hub.Env
	hub.Env = append(slices.Clip(withoutToken), api.TokenVariable+"=secret")
	hub.StartDriftless("source", "--music", "music")
	testbed.Eventually(t, "the library and the speaker", func() bool {
		status := hub.Status()
		return status.Library != nil && status.Library.Tracks == 3 && len(status.Speakers) == 1 &&
			status.Speakers[0].Online
	})
	hub.RunDriftless("set", "kitchen", "--delay", "1ms")
	hub.Env = withoutToken
	hub.StartDriftless("set", "kitchen", "--delay", "2ms").FailsWith(api.TokenVariable)
	served := askAPI[json.RawMessage](hub, "status", "")
	printed := hub.RunDriftless("status", "--json")
	if strings.Join(strings.Fields(string(served)), "") != strings.Join(strings.Fields(printed), "") {
		t.Errorf("the API says %s, and the command %s", served, printed)
	}

	track := askAPI[api.Listing](hub, "library?search=tone700", "").Objects[0]
	playing := askAPI[api.Playing](hub, "play", fmt.Sprintf(`{"library": %q, "from": %q}`, track.Parent, track.ID))
	kitchen.AwaitTone(700, 1)
	askAPI[api.Playing](hub, "play", fmt.Sprintf(`{"library": %q, "append": true}`, track.ID))
	queue := askAPI[api.Queue](hub, "groups/"+playing.Group+"/queue?start=3", "")
	if queue.Total != 4 || queue.Tracks[0].Title != track.Title {
		t.Errorf("the queue is %+v", queue)
	}
	hub.RunDriftless("stop")
	askAPI[struct{}](hub, "control", `{"to": "Everywhere", "command": "jump", "track": 3}`)
	kitchen.AwaitTone(900, 1)
	askAPI[api.Announcement](hub, "identify", `{"speaker": "kitchen"}`)
	kitchen.AwaitTone(900, 0.18) // the music is still ducked when the chime has died away
	testbed.Eventually(t, "a point of history", func() bool {
		speakers := askAPI[api.History](hub, "history", "").Speakers
		return len(speakers) == 1 && len(speakers[0].Points) > 0
	})
	kitchen.PullPlug()
	testbed.Eventually(t, "the dropout to be reported", func() bool {
		incidents := askAPI[api.History](hub, "history", "").Incidents
		return len(incidents) > 0 && strings.Contains(incidents[0].Text, "kitchen stopped answering")
	})
	metrics := hub.Run("curl", "--silent", "http://127.0.0.1:7480/metrics")
	if !strings.Contains(metrics, `driftless_speaker_online{speaker="kitchen"} 0`) {
		t.Errorf("the metrics are:\n%s", metrics)
	}
}

func TestResumePrefersWhatIsPausedToAnOldQueue(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	hub.StartSource(kitchen)
	hub.RunDriftless("play", hub.WriteProbe("old.wav", 48000, time.Second/10, 500))
	hub.StartDriftless("play", hub.WriteProbe("new.wav", 48000, longTrack, 700), "--to", "kitchen")
	kitchen.AwaitTone(700, 1)
	hub.RunDriftless("pause")
	kitchen.AwaitSilence()
	hub.RunDriftless("resume", "--to", "Everywhere")
	kitchen.AwaitTone(700, 1)
}
