package renderer

import (
	"testing"

	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/scpd"
)

func TestVolumeMuteAndCapSurviveARestart(t *testing.T) {
	t.Parallel()
	stateDir := t.TempDir()
	f := newFixtureIn(t, stateDir)
	f.SetVolume("50")
	f.SetMute("1")
	f.Do(scpd.Playout, "SetMaxVolume", "MaxVolume", "60")
	f.stop()

	f = newFixtureIn(t, stateDir)
	muted := f.Do(scpd.RenderingControl, "GetMute")["CurrentMute"]
	limit := f.Do(scpd.Playout, "GetMaxVolume")["MaxVolume"]
	if f.Volume() != "50" || muted != "1" || limit != "60" {
		t.Errorf("the volume is %s, mute %s and the cap %s", f.Volume(), muted, limit)
	}
	f.Play(avtest.Files{"/a": avtest.LongWAV()}.Serve(t) + "/a")
	f.AwaitProgress(short / 3)
	if len(f.heard()) > 0 {
		t.Error("a muted speaker was heard")
	}
	f.SetMute("0")
	f.awaitLevel(0.5 / 8)
}

func TestTheCapAndTheGroupsOfferSetTheVolume(t *testing.T) {
	t.Parallel()
	type step struct{ what, level, want string }
	for name, steps := range map[string][]step{
		"a cap limits the volume, and the preset leaves it": {
			{"cap", "60", "60"}, {"set", "90", "60"}, {"set", "20", "20"}, {"preset", "", "20"},
		},
		"raising the cap leaves the volume": {
			{"set", "90", "90"}, {"cap", "60", "60"}, {"cap", "100", "60"}, {"set", "90", "90"},
		},
		"even a volume that was never set": {{"cap", "60", "60"}, {"cap", "100", "60"}},
		"only the first offer is taken":    {{"offer", "30", "30"}, {"offer", "40", "30"}},
		"a set volume outranks an offer":   {{"set", "100", "100"}, {"offer", "40", "100"}},
		"an offer is taken after a cap":    {{"cap", "60", "60"}, {"offer", "30", "30"}},
		"an offer is capped":               {{"cap", "60", "60"}, {"offer", "80", "60"}, {"cap", "100", "60"}},
	} {
		f := newFixture(t)
		for _, s := range steps {
			switch s.what {
			case "set":
				f.SetVolume(s.level)
			case "cap":
				f.Do(scpd.Playout, "SetMaxVolume", "MaxVolume", s.level)
			case "offer":
				f.Do(scpd.Playout, "OfferVolume", "Volume", s.level)
			case "preset":
				f.Do(scpd.RenderingControl, "SelectPreset", "PresetName", "FactoryDefaults")
			}
			if got := f.Volume(); got != s.want {
				t.Errorf("%s: after %v the volume is %s", name, s, got)
			}
		}
		f.stop()
	}
}
