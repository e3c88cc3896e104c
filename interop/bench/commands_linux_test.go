//go:build bench

package bench

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// toneLevel returns the level of the probe's tone in the 4 ms from a true time, as a share of its full level.
func toneLevel(heard sim.Recording, at clock.Host) float64 {
	const frames, fullLevel = 192, 0.5
	samples, _ := heard.Listen(at, frames, testbed.Stereo48) // a card that is closed gives none, which is silence
	var energy float64
	for i := 1; i < len(samples); i += 2 {
		energy += float64(samples[i]) * float64(samples[i])
	}
	return math.Sqrt(2*energy/frames) / fullLevel
}

// whenHeard returns the first time after a command from which a room's tone stays between two levels for 50 ms.
func whenHeard(r *testbed.Room, given clock.Host, low, high float64) clock.Host {
	r.T.Helper()
	const step, steady, limit = 500 * time.Microsecond, 50 * time.Millisecond, time.Second
	testbed.AwaitRecorded(given.Add(limit))
	heard := r.RecordingSince(given.Add(-time.Second))
	since := given
	for at := given; at.Sub(given) < limit; at = at.Add(step) {
		if level := toneLevel(heard, at); level < low || level > high {
			since = at.Add(step)
		} else if at.Sub(since) >= steady {
			return since
		}
	}
	r.T.Fatalf("%s's level did not come to lie between %v and %v", r.Name, low, high)
	return 0
}

// TestMeasureCommands prints how long commands take to be heard through a full buffer on Wi-Fi, from the start of the
// driftless process, and how long the buffer then takes to fill.
func TestMeasureCommands(t *testing.T) {
	recordInMemory(t)
	l := testbed.NewWiFi(t, netsim.WiFi)
	hub := l.Machine("hub")
	a, b, joiner := l.Room("a", 80, ""), l.Room("b", -60, ""), l.Room("c", 15, "")
	hub.StartSource(a, b, joiner)
	hub.RunDriftless("group", "set", "Pair", "a", "b")

	// Each command changes the tone's level. The first track has half the level from 30 s on, and an announcement
	// begins when the music has been ducked.
	samples := sim.Probe(48000, time.Minute, tone)
	for i := len(samples) / 2; i < len(samples); i++ {
		samples[i] /= 2
	}
	first := hub.Write("first.wav", audio.WAV(testbed.Stereo48, audio.S16LE, samples))
	second := hub.WriteProbe("second.wav", 48000, time.Minute, tone)
	silence := hub.Write("silence.wav", audio.WAV(testbed.Stereo48, audio.S16LE, make([]float32, 48000)))
	steps := []struct {
		name      string
		command   []string
		rooms     []*testbed.Room
		low, high float64
	}{
		{"play", []string{"play", first, second, "--to", "Pair"}, []*testbed.Room{a, b}, 0.9, 1.1},
		{"seek", []string{"seek", "35"}, []*testbed.Room{a, b}, 0.45, 0.55},
		{"next", []string{"next"}, []*testbed.Room{a, b}, 0.9, 1.1},
		{"announce", []string{"announce", silence, "--to", "Pair"}, []*testbed.Room{a, b}, 0.1, 0.2},
		{"a join", []string{"group", "set", "Pair", "a", "b", "c"}, []*testbed.Room{joiner}, 0.9, 1.1},
		{"set --gain", []string{"set", "a", "--gain", "-6dB"}, []*testbed.Room{a}, 0.45, 0.55},
		{"pause", []string{"pause"}, []*testbed.Room{a, b}, 0, 0.01},
	}

	delays := make([][]time.Duration, len(steps))
	apart := make([]time.Duration, len(steps))
	filled := make([]time.Duration, len(steps))
	for range *benchRuns {
		for i, step := range steps {
			given := testbed.Now()
			hub.StartDriftless(step.command...)
			var times []clock.Host
			for _, r := range step.rooms {
				times = append(times, whenHeard(r, given, step.low, step.high))
			}
			delays[i] = append(delays[i], slices.Max(times).Sub(given))
			apart[i] = max(apart[i], slices.Max(times).Sub(slices.Min(times)))
			if step.name != "pause" {
				testbed.Eventually(t, "a full buffer", func() bool { return hub.SpeakerStatus(step.rooms[0].Name).BufferMS > 2850 })
				filled[i] = max(filled[i], testbed.Now().Sub(given))
			}
		}
		hub.RunDriftless("stop")
		hub.RunDriftless("set", "a", "--gain", "0dB")
		hub.RunDriftless("group", "set", "Pair", "a", "b")
		a.AwaitCardFree()
	}

	rows := [][]string{{"command", "heard after, at best", "at worst", "rooms apart by up to", "3 s buffered within"}}
	for i, step := range steps {
		row := []string{step.name}
		for _, d := range []time.Duration{slices.Min(delays[i]), slices.Max(delays[i]), apart[i], filled[i]} {
			row = append(row, d.Round(500*time.Microsecond).String())
		}
		rows = append(rows, row)
	}
	fmt.Printf("\n%s\n", markdownTable(rows))
}
