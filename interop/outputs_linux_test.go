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
