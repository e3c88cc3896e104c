//go:build e2e

package interop

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/e2e"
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

func (r *room) startPipeWire(cycle int) {
	r.t.Helper()
	e2e.Need(r.t, "wireplumber", "chrt")
	server := r.start("pipewire", "-c", r.write("pipewire.conf", fmt.Appendf(nil, pipeWireConfig, cycle)))
	r.awaitSink()
	outputOf(r.t, "chrt", "--all-tasks", "--fifo", "--pid", "20", fmt.Sprint(server.Process.Pid)) // or it loses cycles
	r.start("wireplumber", "-c", "policy.conf")                                                   // links streams, and looks for no devices
	eventually(r.t, "the sink's ports", func() bool { return strings.Contains(r.must("pw-link", "--input"), "card:") })
}

// TestMeasurePulseSkew gives the figures in docs/outputs.md.
func TestMeasurePulseSkew(t *testing.T) {
	measuring(t)
	const opening, rest = 10 * time.Second, 30 * time.Second
	for server, start := range map[string]func(*room){
		"pulseaudio":   func(r *room) { r.startPulseAudio() },
		"pipewire-256": func(r *room) { r.startPipeWire(256) },
		"pipewire-512": func(r *room) { r.startPipeWire(512) },
	} {
		t.Run(server, func(t *testing.T) {
			program, _, _ := strings.Cut(server, "-")
			e2e.Need(t, program)
			l := newLAN(t)
			hub, plain, desk := l.machine("hub"), l.room("plain", 80, ""), l.pulseRoom("desk", -60)
			start(desk)
			desk.restartSpeaker("--output", "pulse:card")
			hub.source(plain, desk)
			hub.do("play", hub.probe("probe.wav", 48000, opening+rest+patience, tone), "--detach")
			plain.sounds(tone, 1)
			for _, length := range []time.Duration{opening, rest} {
				time.Sleep(length)
				lags := lagsOfLate(plain, desk, length)
				if len(lags) == 0 {
					t.Fatalf("the rooms never play the same:\n%s", hub.do("status"))
				}
				slices.Sort(lags)
				t.Logf("for %v, pulse is late by %v to %v, median %v, in %d of %d windows",
					length, lags[0], lags[len(lags)-1], lags[len(lags)/2], len(lags), length/window)
			}
			t.Logf("the card ran %d times\n%s", len(desk.runs()), hub.do("status"))
		})
	}
}
