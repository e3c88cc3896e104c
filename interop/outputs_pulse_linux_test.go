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
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestPulseAudioPlaysInSyncAndSurvivesItsServer(t *testing.T) {
	e2e.Need(t, "pulseaudio")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	plain := l.Room("plain", 80, "")
	desk := l.PulseRoom("desk", -60)
	desk.StartSpeaker("--output", "pulse:card")
	if said := desk.Speaker.Log.String(); !strings.Contains(said, "no PulseAudio or PipeWire server answers") {
		t.Errorf("with no server, the speaker says %q", said)
	}
	server := desk.StartPulseAudio()
	hub.StartSource(plain, desk)
	file := hub.WriteProbe("probe.wav", 44100, 2*longTrack, tone)
	hub.RunDriftless("play", file, "--detach")
	// The sink buffers 80 ms, so 1 ms is far less than any mistake about its latency would cause.
	testbed.AwaitLag(plain, desk, 0, time.Millisecond)
	desk.AwaitTone(tone, 1)

	server.Signal(syscall.SIGSTOP)
	desk.Speaker.AwaitLog("the pulse server has stopped answering")
	hub.RunDriftless("stop")
	server.Kill()
	desk.Write("card.log", nil) // the killed server's run has no end in the log, so forget it
	desk.StartPulseAudio()
	hub.RunDriftless("play", hub.WriteProbe("short.wav", 48000, time.Second, tone), "--to", "desk")
	testbed.Eventually(t, "the new server to have played the file's exact samples", func() bool {
		return slices.Equal(desk.Recording().Trimmed(), sim.Probe(48000, time.Second, tone))
	})
}

func TestStatusClaimsNoSyncThroughALSAsPulsePlugin(t *testing.T) {
	e2e.Need(t, "pulseaudio")
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	desk := l.PulseRoom("desk", -60)
	desk.Write("asound.conf", append(desk.Read("asound.conf"), "pcm.desktop { type pulse }"...))
	desk.StartPulseAudio()
	desk.StartSpeaker("--output", "alsa:desktop")
	hub.StartSource(desk)
	hub.RunDriftless("play", hub.WriteProbe("probe.wav", 48000, longTrack, tone), "--detach")
	testbed.Eventually(t, "the speaker to play", func() bool { return hub.SpeakerStatus("desk").Group != "" })

	if s := hub.SpeakerStatus("desk"); s.ErrorUS != nil || s.UncertaintyUS != nil || !s.SyncUnverified() {
		t.Errorf("the status is %+v", s)
	}
	if status := hub.RunDriftless("status"); strings.Contains(status, "±") || !strings.Contains(status, "--output pulse") {
		t.Errorf("the status is:\n%s", status)
	}
}
