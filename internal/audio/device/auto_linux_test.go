//go:build e2e

package device

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
)

// startPulseAudio starts a server that has only its dummy sink, where configure has said that it would be.
func startPulseAudio(t *testing.T) {
	t.Helper()
	e2e.Need(t, "pulseaudio", "pactl")
	socket := os.Getenv("PULSE_SERVER")
	t.Setenv("HOME", filepath.Dir(socket))
	server := exec.CommandContext(t.Context(), "pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1",
		"--use-pid-file=no", "--realtime=no", "--high-priority=no",
		"-L", "module-native-protocol-unix auth-anonymous=1 socket="+socket, "-L", "module-always-sink")
	must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // it is killed when the test ends
	for deadline := time.Now().Add(20 * time.Second); Check(pulse{}) != nil; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal(Check(pulse{}))
		}
	}
}

func TestAutoPlaysThroughASoundServerThatHasACard(t *testing.T) {
	configure(t, "pcm.default { type pulse }")
	startPulseAudio(t)
	if server := soundServerOutput(readDefault().route); server != "" {
		t.Errorf("auto would play to a server's dummy sink, through %s", server)
	}
	must(t, exec.Command("pactl", "load-module", "module-null-sink", "sink_name=card").Run())
	must(t, exec.Command("pactl", "set-default-sink", "card").Run())
	output, err := Parse(Auto, clock.Local{})
	must(t, err)
	must(t, Check(output))
	if got := Inspect(output); got.Output != "pulse" || got.Muted != "" || got.Unverified != "" {
		t.Errorf("with a card: %+v", got)
	}
	must(t, exec.Command("pactl", "set-sink-mute", "card", "1").Run())
	if got := Inspect(output); !strings.Contains(got.Muted, `"card" is muted`) {
		t.Errorf("with a muted card: %+v", got)
	}
	plugin, err := Parse("alsa:default", clock.Local{})
	must(t, err)
	if got := Inspect(plugin); !strings.Contains(got.Unverified, "--output pulse") {
		t.Errorf("through ALSA's plugin: %+v", got)
	}
}
