//go:build e2e

package interop

import (
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
)

func (r *room) restartSpeaker(flags ...string) {
	r.t.Helper()
	r.speaker.kill()
	r.speaker = r.driftless(append([]string{"speaker", "--name", r.name}, flags...)...)
	eventually(r.t, "the speaker to start", func() bool { return strings.Contains(r.speaker.stderr.String(), "ready") })
}

func TestOutputsAreListedWithoutAPulseServer(t *testing.T) {
	r := newLAN(t).pulseRoom("desk", 0)
	config, _ := os.ReadFile(r.dir + "/asound.conf")
	r.write("asound.conf", append(config, `pcm.hat { type null hint { show on description "A fine DAC" } }`...))
	list := r.driftless("speaker", "--list-outputs").succeeds()
	if !regexp.MustCompile(`^alsa:default +\S.*\nalsa:hat +A fine DAC\nfile:PATH +\S.*\nnull +\S.*\n$`).MatchString(list) {
		t.Errorf("the list is:\n%s", list)
	}
}

func TestTheAmplifierFollowsTheSound(t *testing.T) {
	l := newLAN(t)
	hub, den := l.machine("hub"), l.room("den", 0, "")
	den.restartSpeaker("--on-start", `echo on "$@" >>relay`, "--on-stop", "echo off >>relay", "--stop-after", "300ms")
	switched := func(want string) {
		t.Helper()
		eventually(t, "the relay to go "+want, func() bool {
			log, _ := os.ReadFile(den.dir + "/relay")
			return strings.Join(strings.Fields(string(log)), " ") == want
		})
	}
	hub.source(den)
	file := hub.probe("probe.wav", 48000, patience, tone)
	hub.do("play", file, "--detach")
	den.sounds(tone, 1)
	switched("on")
	hub.do("stop")
	switched("on off")
	hub.do("play", file, "--detach")
	switched("on off on")
	if err := den.speaker.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	den.speaker.succeeds()
	switched("on off on off")
}
