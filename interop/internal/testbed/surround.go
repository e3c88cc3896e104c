//go:build linux && (e2e || bench)

package testbed

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
)

// SurroundRooms adds a source's machine and six rooms, which have the roles of 5.1 in the order of a file's channels.
func (l *LAN) SurroundRooms() (hub *Machine, rooms []*Room) {
	roles := []string{"left", "right", "center", "lfe", "surround-left", "surround-right"}
	hub = l.Machine("hub")
	for i, role := range roles {
		rooms = append(rooms, l.Room(role, float64(30*i-70), ""))
	}
	hub.StartSource(rooms...)
	for _, role := range roles {
		hub.RunDriftless("set", role, "--role", role)
	}
	return hub, rooms
}

// ChannelTone returns the frequency that marks a channel of WriteSurroundProbe's file.
func ChannelTone(channel int) float64 { return 10000 + 1000*float64(channel) }

// WriteSurroundProbe writes a 5.1 WAV file, and returns its path. Each channel has the probe's noise and its own tone.
func (m *Machine) WriteSurroundProbe(length time.Duration, toneLevel float64) string {
	format := audio.Format{Rate: 48000, Layout: audio.DefaultLayout(6)}
	probe := sim.Probe(format.Rate, length, Tone)
	var samples []float32
	for i := range len(probe) / 2 {
		for channel := range format.Channels() {
			phase := 2 * math.Pi * ChannelTone(channel) * float64(i) / float64(format.Rate)
			samples = append(samples, probe[2*i]+float32(toneLevel*math.Sin(phase)))
		}
	}
	return m.Write("surround.wav", audio.WAV(format, audio.S24LE, samples))
}
