//go:build e2e

package interop

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// askAPI has curl make a request of the source on this machine, with a body if one is given.
func askAPI[R any](m *machine, route, body string) (reply R) {
	m.t.Helper()
	command := []string{"curl", "--silent", "--fail-with-body", "http://127.0.0.1:7480/api/v1/" + route}
	if body != "" {
		command = append(command, "--data", body)
	}
	if err := json.Unmarshal([]byte(m.must(command...)), &reply); err != nil {
		m.t.Fatal(err)
	}
	return reply
}

func TestAnotherProgramDrivesTheSource(t *testing.T) {
	e2e.Need(t, "curl")
	l := newLAN(t)
	hub, kitchen := l.machine("hub"), l.room("kitchen", 80, "")
	for i, hertz := range []float64{500, 700, 900} {
		hub.probe(fmt.Sprintf("music/Tones/%d tone%v.wav", i+1, hertz), 48000, 20*time.Second, hertz)
	}
	plain := hub.env
	hub.env = append(hub.env[:len(plain):len(plain)], api.TokenVariable+"=secret")
	hub.driftless("source", "--music", "music")
	eventually(t, "the library and the speaker", func() bool {
		status := hub.status()
		return status.Library != nil && status.Library.Tracks == 3 && len(status.Speakers) == 1 && status.Speakers[0].Online
	})
	hub.do("set", "kitchen", "--delay", "1ms")
	hub.env = plain
	if p := hub.driftless("set", "kitchen", "--delay", "2ms"); p.exitCode() != 1 || !strings.Contains(p.stderr.String(), api.TokenVariable) {
		t.Errorf("a change without the token gives %q", &p.stderr)
	}
	if served, printed := askAPI[json.RawMessage](hub, "status", ""), hub.do("status", "--json"); strings.Join(strings.Fields(string(served)), "") != strings.Join(strings.Fields(printed), "") {
		t.Errorf("the API says %s, and the command %s", served, printed)
	}

	track := askAPI[api.Listing](hub, "library?search=tone700", "").Objects[0]
	playing := askAPI[api.Playing](hub, "play", fmt.Sprintf(`{"library": %q, "from": %q}`, track.Parent, track.ID))
	kitchen.sounds(700, 1)
	askAPI[api.Playing](hub, "play", fmt.Sprintf(`{"library": %q, "append": true}`, track.ID))
	if queue := askAPI[api.Queue](hub, "groups/"+playing.Group+"/queue?start=3", ""); queue.Total != 4 || queue.Tracks[0].Title != track.Title {
		t.Errorf("the queue is %+v", queue)
	}
	hub.do("stop")
	askAPI[struct{}](hub, "control", `{"to": "Everywhere", "command": "jump", "track": 3}`)
	kitchen.sounds(900, 1)
	askAPI[api.Announcement](hub, "identify", `{"speaker": "kitchen"}`)
	kitchen.sounds(900, 0.18) // the chime dies away before the music is back
	eventually(t, "a point of history", func() bool {
		speakers := askAPI[api.History](hub, "history", "").Speakers
		return len(speakers) == 1 && len(speakers[0].Points) > 0
	})
	kitchen.pullPlug()
	eventually(t, "the dropout to be told", func() bool {
		incidents := askAPI[api.History](hub, "history", "").Incidents
		return len(incidents) > 0 && strings.Contains(incidents[0].Text, "kitchen stopped answering")
	})
	if metrics := hub.must("curl", "--silent", "http://127.0.0.1:7480/metrics"); !strings.Contains(metrics, `driftless_speaker_online{speaker="kitchen"} 0`) {
		t.Errorf("the metrics are:\n%s", metrics)
	}
}

func TestResumePrefersWhatIsPausedToAnOldQueue(t *testing.T) {
	l := newLAN(t)
	hub, kitchen := l.machine("hub"), l.room("kitchen", 80, "")
	hub.source(kitchen)
	hub.do("play", hub.probe("old.wav", 48000, time.Second/10, 500))
	hub.driftless("play", hub.probe("new.wav", 48000, patience, 700), "--to", "kitchen")
	kitchen.sounds(700, 1)
	hub.do("pause")
	kitchen.sounds(0, 0)
	hub.do("resume", "--to", "Everywhere")
	kitchen.sounds(700, 1)
}
