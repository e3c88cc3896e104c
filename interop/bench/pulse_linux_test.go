//go:build bench

package bench

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const pipeWireConfig = `
context.properties = { core.daemon = true core.name = pipewire-0 support.dbus = false default.clock.rate = 48000
	default.clock.min-quantum = %[1]d default.clock.max-quantum = %[1]d default.clock.quantum = %[1]d }
context.spa-libs = {
	audio.convert.* = audioconvert/libspa-audioconvert
	api.alsa.* = alsa/libspa-alsa
	support.* = support/libspa-support
}
context.modules = [
	{ name = libpipewire-module-protocol-native } { name = libpipewire-module-metadata }
	{ name = libpipewire-module-spa-node-factory } { name = libpipewire-module-client-node }
	{ name = libpipewire-module-access } { name = libpipewire-module-adapter }
	{ name = libpipewire-module-link-factory } { name = libpipewire-module-session-manager }
	{ name = libpipewire-module-protocol-pulse args = { server.address = [ "unix:native" ] } }
]
context.objects = [ { factory = metadata args = { metadata.name = default } } { factory = adapter args = {
	factory.name = api.alsa.pcm.sink node.name = card node.description = Simulated media.class = Audio/Sink
	api.alsa.path = default api.alsa.disable-mmap = true api.alsa.headroom = 1024 priority.driver = 1000
	audio.format = S32LE audio.rate = 48000 audio.channels = 2 audio.position = "FL,FR"
} } ]
`

func startPipeWire(r *testbed.Room, cycle int) {
	r.T.Helper()
	e2e.Need(r.T, "wireplumber", "chrt")
	server := r.Start("pipewire", "-c", r.Write("pipewire.conf", fmt.Appendf(nil, pipeWireConfig, cycle)))
	r.AwaitPulseSink()
	// Without real-time priority the server misses cycles.
	testbed.RunOnHost(r.T, "chrt", "--all-tasks", "--fifo", "--pid", "20", fmt.Sprint(server.Process.Pid))
	r.Start("wireplumber", "-c", "policy.conf") // links streams, and looks for no devices
	testbed.Eventually(r.T, "the sink's ports", func() bool {
		return strings.Contains(r.Run("pw-link", "--input"), "card:")
	})
}

// TestMeasurePulseSkew reports how late a speaker plays through PulseAudio and PipeWire, beside one that uses ALSA.
func TestMeasurePulseSkew(t *testing.T) {

	const opening, rest = 10 * time.Second, 30 * time.Second
	for server, start := range map[string]func(*testbed.Room){
		"pulseaudio":   func(r *testbed.Room) { r.StartPulseAudio() },
		"pipewire-256": func(r *testbed.Room) { startPipeWire(r, 256) },
		"pipewire-512": func(r *testbed.Room) { startPipeWire(r, 512) },
	} {
		t.Run(server, func(t *testing.T) {
			program, _, _ := strings.Cut(server, "-")
			e2e.Need(t, program)
			l := testbed.NewLAN(t)
			hub := l.Machine("hub")
			plain := l.Room("plain", 80, "")
			desk := l.PulseRoom("desk", -60)
			start(desk)
			desk.StartSpeaker("--output", "pulse:card")
			hub.StartSource(plain, desk)
			hub.RunDriftless("play", hub.WriteProbe("probe.wav", 48000, opening+rest+longTrack, tone), "--detach")
			plain.AwaitTone(tone, 1)
			for _, length := range []time.Duration{opening, rest} {
				time.Sleep(length)
				lags := recentLags(plain, desk, length)
				if len(lags) == 0 {
					t.Fatalf("the rooms never play the same:\n%s", hub.RunDriftless("status"))
				}
				slices.Sort(lags)
				t.Logf("for %v, pulse is late by %v to %v, median %v, in %d of %d windows",
					length, lags[0], lags[len(lags)-1], lags[len(lags)/2], len(lags), length/window)
			}
			t.Logf("the card ran %d times\n%s", len(desk.Runs()), hub.RunDriftless("status"))
		})
	}
}

// recentLags returns how much later b has played than a over the last length of time: ten values a second, where
// the two can be compared.
func recentLags(a, b *testbed.Room, length time.Duration) (list []time.Duration) {
	end := testbed.JustNow()
	heardA := a.Recording()
	heardB := b.Recording()
	for at := end.Add(-length); at < end; at = at.Add(100 * time.Millisecond) {
		if lag, ok := sim.Lag(heardA, heardB, at); ok {
			list = append(list, lag)
		}
	}
	return list
}
