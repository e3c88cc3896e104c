//go:build linux && (e2e || bench)

package testbed

import "strings"

// PulseRoom adds a room whose card is for a PulseAudio or PipeWire server. It starts neither that nor a speaker.
func (l *LAN) PulseRoom(name string, ppm float64) *Room {
	l.T.Helper()
	r := l.EmptyRoom(name, ppm, "rate 48000")
	r.Env = append(r.Env, "XDG_RUNTIME_DIR="+r.Dir, "PULSE_SERVER=unix:"+r.Dir+"/pulse/native",
		"DBUS_SESSION_BUS_ADDRESS=disabled:", "DBUS_SYSTEM_BUS_ADDRESS=disabled:")
	return r
}

// StartPulseAudio starts a server whose sink "card" plays to the room's card, through a buffer of 80 ms.
func (r *Room) StartPulseAudio() *Process {
	r.T.Helper()
	const sink = "module-alsa-sink device=default sink_name=card sink_properties=device.description=Simulated " +
		"rate=48000 format=s32le mmap=no tsched=no fragments=8 fragment_size=3840"
	server := r.Start("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
		"--realtime=no", "--high-priority=no", "-L", "module-native-protocol-unix", "-L", sink)
	r.AwaitPulseSink()
	return server
}

// AwaitPulseSink waits until the room's sound server offers the sink "card".
func (r *Room) AwaitPulseSink() {
	r.T.Helper()
	Eventually(r.T, "the server's sink", func() bool {
		return strings.Contains(r.RunDriftless("speaker", "--list-outputs"), "pulse:card")
	})
}
