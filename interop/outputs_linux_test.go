//go:build e2e

package interop

import (
	"regexp"
	"strings"
	"testing"

	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestOutputsAreListedWithoutAPulseServer(t *testing.T) {
	t.Parallel()
	r := testbed.NewLAN(t).PulseRoom("desk", 0)
	config := r.Read("asound.conf")
	r.Write("asound.conf", append(config, `pcm.hat { type null hint { show on description "A fine DAC" } }`...))
	list := r.StartDriftless("speaker", "--list-outputs").Succeeds()
	want := regexp.MustCompile(`^auto +\S.*\nalsa:default +\S.*\n(alsa:\w+:CARD=.*\n)*alsa:hat +A fine DAC\nfile:PATH +\S.*\nnull +\S.*\n$`)
	if !want.MatchString(list) {
		t.Errorf("the list is:\n%s", list)
	}
}

func TestOnlyAListedCardCanBeChosenFromTheNetwork(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	den := l.Room("den", 0, "")
	attic := l.EmptyRoom("attic", 0, "")
	attic.StartSpeaker("--output", "alsa:default")
	hub.StartSource(den, attic)
	hub.StartDriftless("set", "den", "--output", "file:take.wav").FailsWith("den", "use one of auto")
	hub.StartDriftless("set", "attic", "--output", "auto").FailsWith("attic", "fixed by --output")
	hub.RunDriftless("set", "den", "--output", "auto")
	want := regexp.MustCompile(`alsa:default +den .* auto: it is this machine's own ALSA default`)
	if status := hub.RunDriftless("status"); !want.MatchString(status) || len(den.Read("take.wav")) > 0 {
		t.Errorf("there is a recording, or the status is:\n%s", status)
	}
}

func TestACardThatIsKeptOpenPlaysInSyncWithoutRestarting(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	den := l.Room("den", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(den, study)
	hub.RunDriftless("set", "den", "--keep-open", "on")
	den.Speaker.Terminate()
	before := len(den.Runs())
	den.StartSpeaker()
	testbed.Eventually(t, "the setting to outlast a restart", func() bool {
		output := hub.SpeakerStatus("den").Output
		return output != nil && output.KeepOpen && len(den.Runs()) > before
	})
	for _, c := range []struct{ rate, starts int }{{44100, 1}, {48000, 1}, {96000, 2}} {
		hub.RunDriftless("play", hub.WriteProbe("probe.wav", c.rate, longTrack, tone), "--detach")
		den.AwaitTone(tone, 1)
		testbed.AwaitSync(den, study)
		hub.RunDriftless("stop")
		study.AwaitCardFree()
		den.AwaitSilence()
		if starts := len(den.Runs()) - before; starts != c.starts || den.CardIsFree() {
			t.Errorf("after %d Hz the card has started %d times, and is free: %v", c.rate, starts, den.CardIsFree())
		}
	}
	hub.RunDriftless("set", "den", "--keep-open", "off")
	den.AwaitCardFree()
}

func TestTheAmplifierFollowsTheSound(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	den := l.EmptyRoom("den", 0, "")
	den.StartSpeaker("--on-start", `echo on "$@" >>relay`, "--on-stop", "echo off >>relay", "--stop-after", "300ms")
	switched := func(want string) {
		t.Helper()
		testbed.Eventually(t, "the relay to go "+want, func() bool {
			log := den.Read("relay")
			return strings.Join(strings.Fields(string(log)), " ") == want
		})
	}
	hub.StartSource(den)
	file := hub.WriteProbe("probe.wav", 48000, longTrack, tone)
	hub.RunDriftless("play", file, "--detach")
	den.AwaitTone(tone, 1)
	switched("on")
	hub.RunDriftless("stop")
	switched("on off")
	hub.RunDriftless("play", file, "--detach")
	switched("on off on")
	den.Speaker.Terminate()
	switched("on off on off")
}
