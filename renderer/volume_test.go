package renderer

import (
	"fmt"
	"slices"
	"testing"

	"github.com/driftless/driftless/scpd"
)

func (b *bench) setVolume(level string) {
	b.t.Helper()
	b.do(scpd.RenderingControl, "SetVolume", "InstanceID", "0", "Channel", "Master", "DesiredVolume", level)
}

func (b *bench) setMute(muted string) {
	b.t.Helper()
	b.do(scpd.RenderingControl, "SetMute", "InstanceID", "0", "Channel", "Master", "DesiredMute", muted)
}

func (b *bench) volume() string { return b.do(scpd.RenderingControl, "GetVolume")["CurrentVolume"] }

func TestVolumeAndMuteGlideAlongTheCurve(t *testing.T) {
	t.Parallel()
	origin := files{"/a": lastingWAV()}.serve(t)
	listen(t, func(b *bench) error {
		events := b.subscribe("RenderingControl")
		b.play(origin + "/a")
		b.awaitLevel(0.5)
		b.setVolume("50")
		b.awaitLevel(0.5 / 8)
		events.await("Volume", "50")
		b.setVolume("100")
		b.awaitLevel(0.5)
		b.setMute("True")
		b.awaitLevel(0)
		b.setMute("0")
		b.awaitLevel(0.5)
		return checkSmooth(b.heard())
	})
}

func TestTheVolumeHoldsForASourcesFeedFromItsFirstFrame(t *testing.T) {
	t.Parallel()
	listen(t, func(b *bench) error {
		b.setVolume("50")
		newSender(t).feed(b, steady(0.5, brief))
		eventually(t, "the feed", func() bool { return len(b.heard()) > 0 || !b.Playing() })
		if peak := slices.Max(append(b.heard(), 0)); peak != 0.5/8 {
			return fmt.Errorf("its peak is %v", peak)
		}
		return nil
	})
}

func TestVolumeMuteAndCapSurviveARestart(t *testing.T) {
	t.Parallel()
	h := testHost(t)
	b := newBench(t, h)
	b.setVolume("50")
	b.setMute("1")
	b.do(scpd.Playout, "SetMaxVolume", "MaxVolume", "60")
	b.close()

	b = newBench(t, h)
	muted, limit := b.do(scpd.RenderingControl, "GetMute")["CurrentMute"], b.do(scpd.Playout, "GetMaxVolume")["MaxVolume"]
	if b.volume() != "50" || muted != "1" || limit != "60" {
		t.Errorf("the volume is %s, mute %s and the cap %s", b.volume(), muted, limit)
	}
	b.play(files{"/a": lastingWAV()}.serve(t) + "/a")
	b.playOn(brief / 3)
	if len(b.heard()) > 0 {
		t.Error("a muted speaker was heard")
	}
	b.setMute("0")
	b.awaitLevel(0.5 / 8)
}

func TestCapsAndOffers(t *testing.T) {
	t.Parallel()
	type step struct{ what, level, want string }
	for name, steps := range map[string][]step{
		"a cap holds":                    {{"cap", "60", "60"}, {"set", "90", "60"}, {"set", "20", "20"}, {"preset", "", "60"}},
		"a lifted cap is no louder":      {{"set", "90", "90"}, {"cap", "60", "60"}, {"cap", "100", "60"}, {"set", "90", "90"}},
		"nor is it on a new speaker":     {{"cap", "60", "60"}, {"cap", "100", "60"}},
		"only the first offer is taken":  {{"offer", "30", "30"}, {"offer", "40", "30"}},
		"a set volume outranks an offer": {{"set", "100", "100"}, {"offer", "40", "100"}},
		"a cap is no volume":             {{"cap", "60", "60"}, {"offer", "30", "30"}},
		"an offer is capped":             {{"cap", "60", "60"}, {"offer", "80", "60"}, {"cap", "100", "60"}},
	} {
		b := newBench(t, testHost(t))
		for _, s := range steps {
			switch s.what {
			case "set":
				b.setVolume(s.level)
			case "cap":
				b.do(scpd.Playout, "SetMaxVolume", "MaxVolume", s.level)
			case "offer":
				b.do(scpd.Playout, "OfferVolume", "Volume", s.level)
			case "preset":
				b.do(scpd.RenderingControl, "SelectPreset", "PresetName", "FactoryDefaults")
			}
			if got := b.volume(); got != s.want {
				t.Errorf("%s: after %v the volume is %s", name, s, got)
			}
		}
		b.close()
	}
}
