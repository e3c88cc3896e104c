//go:build e2e

package interop

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// channelsHeard returns a word for each output of the card: the digits of the file's channels whose tones it has
// just played.
func channelsHeard(r *testbed.Room) string {
	heard := r.Recording()
	if len(heard) == 0 {
		return ""
	}
	run := heard[len(heard)-1]
	const frames = 4800
	outputs := make([]string, run.Format.Channels())
	tail := run.Samples[max(0, len(run.Samples)-frames*len(outputs)):]
	for o := range outputs {
		for c := range 6 {
			var re, im float64
			for i := range len(tail) / len(outputs) {
				sin, cos := math.Sincos(2 * math.Pi * testbed.ChannelTone(c) * float64(i) / run.Line.Rate)
				sample := float64(tail[i*len(outputs)+o])
				re += cos * sample
				im += sin * sample
			}
			if 2*math.Hypot(re, im)/frames > 0.01 {
				outputs[o] += fmt.Sprint(c)
			}
		}
	}
	return strings.Join(outputs, " ")
}

func awaitChannels(r *testbed.Room, want string) {
	r.T.Helper()
	testbed.Eventually(r.T, fmt.Sprintf("%s to play the channels %q", r.Name, want), func() bool {
		return channelsHeard(r) == want
	})
}

func TestSixSpeakersPlayFivePointOne(t *testing.T) {
	hub, rooms := testbed.NewLAN(t).SurroundRooms()
	hub.StartDriftless("play", hub.WriteSurroundProbe(longTrack, 0.1))
	for c, r := range rooms {
		awaitChannels(r, fmt.Sprint(c))
	}
	rooms[2].Speaker.Kill()
	awaitChannels(rooms[0], "02")
	awaitChannels(rooms[1], "12")
	hub.RunDriftless("set", "left", "--role", "all")
	awaitChannels(rooms[0], "0 1 4 5 2 3") // in ALSA's order
}

func TestEveryRoleIsInSyncAndDistanceIsMadeUpFor(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	near := l.Room("near", 80, "")
	far := l.Room("far", -60, "channels 2")
	source := hub.StartSource(near, far)
	hub.RunDriftless("set", "far", "--role", "centre", "--distance", "11.2533ft", "--delay", "1500us", "--gain", "-3dB")
	source.Kill()
	hub.StartSource(near, far)
	var centre []float32
	for frame := range slices.Chunk(sim.Probe(48000, longTrack, tone), 2) {
		centre = append(centre, 0, 0, frame[0])
	}
	hub.StartDriftless("play", hub.Write("centre.wav",
		audio.WAV(audio.Format{Rate: 48000, Layout: audio.DefaultLayout(3)}, audio.S16LE, centre)))
	const tolerance = 10 * time.Microsecond
	testbed.AwaitLag(near, far, -8500*time.Microsecond, tolerance)
	heard := far.Recording()[0].Samples
	if last := heard[len(heard)-2:]; last[0] != last[1] {
		t.Errorf("one channel does not sound on both outputs: %v", last)
	}
	hub.RunDriftless("set", "far", "--role", "binaural", "--distance", "0", "--delay", "0")
	testbed.AwaitLag(near, far, 0, tolerance)
}
