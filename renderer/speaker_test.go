package renderer

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func TestANewNameIsAppliedAndSurvivesARestart(t *testing.T) {
	t.Parallel()
	stateDir := t.TempDir()
	f := newFixtureIn(t, stateDir)
	f.ExpectFault(600, scpd.Playout, "SetName", "Name", "a,b")
	f.Do(scpd.Playout, "SetName", "Name", "Study")
	described := avtest.Must(upnp.Describe(t.Context(), f.URL("description.xml")))[0]
	if f.Name() != "Study" || described.Name != "Study" {
		t.Errorf("the name is %q, and %q in the description", f.Name(), described.Name)
	}
	f.Alive()
	f.stop()
	if again := newFixtureIn(t, stateDir); again.Name() != "Study" || again.UDN() != f.UDN() {
		t.Errorf("the speaker restarts as %q, %s", again.Name(), again.UDN())
	}
}

// FuzzSettingsFile starts a speaker twice on a speaker-1.json. Either it starts with valid settings and
// keeps its UDN, or the first start fails and leaves the file alone.
func FuzzSettingsFile(f *testing.F) {
	f.Add(`{"version":1,"settings":{"udn":"uuid:a","start_name":"A","output":"null","name":"B","port":0,` +
		`"volume":5,"max_volume":50,"muted":true}}`)
	f.Add(`{"version":1,"settings":{"udn":"../\r\n","start_name":"A","name":"\u001b,","port":-1,` +
		`"volume":900,"max_volume":800}}`)
	f.Add(`{"version":1,"settings":{"start_name":"A","name":" ","max_volume":-1}}`)
	f.Add(`{"version":2}`)
	f.Fuzz(func(t *testing.T, text string) {
		stateDir := t.TempDir()
		path := filepath.Join(stateDir, "speaker-1.json")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		var udns [2]string
		for i := range udns {
			s, err := startSpeaker(t, "A", stateDir, &device.Simulated{})
			if err != nil {
				if kept := avtest.Must(os.ReadFile(path)); i > 0 || string(kept) != text {
					t.Errorf("start %d fails (%v), and leaves %s", i+1, err, kept)
				}
				return
			}
			v := s.settings.Get()
			s.Close()
			udns[i] = v.UDN
			validVolume := v.EffectiveVolume() >= 0 && v.VolumeCap() <= mix.MaxVolume
			if !upnp.ValidUDN(v.UDN) || label.CheckName(v.Name) != nil || !validVolume {
				t.Errorf("the speaker starts as %+v, at volume %d of %d", v, v.EffectiveVolume(), v.VolumeCap())
			}
		}
		if udns[0] != udns[1] {
			t.Errorf("a restart changes the UDN: %q", udns)
		}
	})
}
