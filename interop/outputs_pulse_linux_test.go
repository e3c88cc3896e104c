//go:build e2e

package interop

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// pulseRoom is a room whose card belongs to a pulse server, which is not started yet.
func (l *lan) pulseRoom(name string, ppm float64) *room {
	l.t.Helper()
	r := l.room(name, ppm, "rate 48000")
	r.speaker.kill()
	r.env = append(r.env, "XDG_RUNTIME_DIR="+r.dir, "PULSE_SERVER=unix:"+r.dir+"/pulse/native",
		"DBUS_SESSION_BUS_ADDRESS=disabled:", "DBUS_SYSTEM_BUS_ADDRESS=disabled:")
	return r
}

func (r *room) awaitSink() {
	r.t.Helper()
	eventually(r.t, "the server's sink", func() bool {
		return strings.Contains(r.driftless("speaker", "--list-outputs").succeeds(), "pulse:card")
	})
}

func (r *room) startPulseAudio() *process {
	r.t.Helper()
	p := r.start("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
		"--realtime=no", "--high-priority=no", "-L", "module-native-protocol-unix",
		"-L", "module-alsa-sink device=default sink_name=card sink_properties=device.description=Simulated "+
			"rate=48000 format=s32le mmap=no tsched=no fragments=8 fragment_size=3840")
	r.awaitSink()
	return p
}

// lagsOfLate are how much later b plays than a, ten times a second, where they can be compared.
func lagsOfLate(a, b *room, length time.Duration) (list []time.Duration) {
	end := justNow()
	heardA, heardB := a.heard(), b.heard()
	for at := end.Add(-length); at < end; at = at.Add(100 * time.Millisecond) {
		if lag, ok := sim.Lag(heardA, heardB, at); ok {
			list = append(list, lag)
		}
	}
	return list
}

func TestPulseAudioPlaysInSyncAndSurvivesItsServer(t *testing.T) {
	e2e.Need(t, "pulseaudio")
	l := newLAN(t)
	hub, plain, desk := l.machine("hub"), l.room("plain", 80, ""), l.pulseRoom("desk", -60)
	desk.restartSpeaker("--output", "pulse:card")
	if said := desk.speaker.stderr.String(); !strings.Contains(said, "no PulseAudio or PipeWire server answers") {
		t.Errorf("with no server, the speaker says %q", said)
	}
	server := desk.startPulseAudio()
	hub.source(plain, desk)
	file := hub.probe("probe.wav", 44100, 2*patience, tone)
	hub.do("play", file, "--detach")
	// The sink holds 80 ms, so this is far less than any mistake about its latency.
	eventually(t, "the rooms to be in sync", func() bool {
		list := lagsOfLate(plain, desk, 500*time.Millisecond)
		return len(list) == 5 && max(-slices.Min(list), slices.Max(list)) < time.Millisecond
	})
	desk.sounds(tone, 1)

	if err := server.Process.Signal(syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	eventually(t, "the speaker to give up on a hung server", func() bool {
		return strings.Contains(desk.speaker.stderr.String(), "the pulse server has stopped answering")
	})
	hub.do("stop")
	server.kill()
	desk.pullCard()
	desk.startPulseAudio()
	hub.do("play", hub.probe("short.wav", 48000, time.Second, tone), "--to", "desk")
	eventually(t, "the new server to have played the file's very samples", func() bool {
		return slices.Equal(desk.heard().Trimmed(), sim.Probe(48000, time.Second, tone))
	})
}

// pullCard forgets what a killed server's card has played, as its log has no end.
func (r *room) pullCard() { r.write("card.log", nil) }
