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
)

var surroundRoles = []string{"left", "right", "center", "lfe", "surround-left", "surround-right"}

// surroundFile has the probe's noise on every channel, and on each a tone of its own.
func (m *machine) surroundFile(length time.Duration, toneLevel float64) string {
	var samples []float32
	probe := sim.Probe(48000, length, tone)
	for i := range len(probe) / 2 {
		for c := range 6 {
			samples = append(samples, probe[2*i]+float32(toneLevel*math.Sin(2*math.Pi*channelTone(c)*float64(i)/48000)))
		}
	}
	return m.write("surround.wav", audio.WAV(audio.Format{Rate: 48000, Layout: audio.DefaultLayout(6)}, audio.S24LE, samples))
}

func channelTone(channel int) float64 { return 10000 + 1000*float64(channel) }

// channelsHeard gives, for each output of the card, the file's channels whose tones it has just played.
func (r *room) channelsHeard() string {
	heard := r.heard()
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
				sin, cos := math.Sincos(2 * math.Pi * channelTone(c) * float64(i) / run.Line.Rate)
				re, im = re+cos*float64(tail[i*len(outputs)+o]), im+sin*float64(tail[i*len(outputs)+o])
			}
			if 2*math.Hypot(re, im)/frames > 0.01 {
				outputs[o] += fmt.Sprint(c)
			}
		}
	}
	return strings.Join(outputs, " ")
}

func (r *room) playsChannels(want string) {
	r.t.Helper()
	eventually(r.t, fmt.Sprintf("%s to play the channels %q", r.name, want), func() bool { return r.channelsHeard() == want })
}

func (l *lan) surroundSet() (hub *machine, rooms []*room) {
	hub = l.machine("hub")
	for i, role := range surroundRoles {
		rooms = append(rooms, l.room(role, float64(30*i-70), ""))
	}
	hub.source(rooms...)
	for _, role := range surroundRoles {
		hub.do("set", role, "--role", role)
	}
	return hub, rooms
}

func TestSixSpeakersPlayFivePointOne(t *testing.T) {
	hub, rooms := newLAN(t).surroundSet()
	hub.driftless("play", hub.surroundFile(patience, 0.1))
	for c, r := range rooms {
		r.playsChannels(fmt.Sprint(c))
	}
	rooms[2].speaker.kill()
	rooms[0].playsChannels("02")
	rooms[1].playsChannels("12")
	hub.do("set", "left", "--role", "all")
	rooms[0].playsChannels("0 1 4 5 2 3") // in ALSA's order
}

func TestEveryRoleIsInSyncAndDistanceIsMadeUpFor(t *testing.T) {
	l := newLAN(t)
	hub, near, far := l.machine("hub"), l.room("near", 80, ""), l.room("far", -60, "channels 2")
	source := hub.source(near, far)
	hub.do("set", "far", "--role", "centre", "--distance", "11.2533ft", "--delay", "1500us", "--gain", "-3dB")
	source.kill()
	hub.source(near, far)
	var centre []float32
	for frame := range slices.Chunk(sim.Probe(48000, patience, tone), 2) {
		centre = append(centre, 0, 0, frame[0])
	}
	hub.driftless("play", hub.write("centre.wav", audio.WAV(audio.Format{Rate: 48000, Layout: audio.DefaultLayout(3)}, audio.S16LE, centre)))
	lags := func(want time.Duration) {
		t.Helper()
		eventually(t, fmt.Sprint("a lag of ", want), func() bool {
			at := justNow()
			lag, ok := sim.Lag(near.heard(), far.heard(), at)
			return ok && (lag-want).Abs() < 10*time.Microsecond
		})
	}
	lags(-8500 * time.Microsecond)
	heard := far.heard()[0].Samples
	if last := heard[len(heard)-2:]; last[0] != last[1] {
		t.Errorf("one channel does not sound on both outputs: %v", last)
	}
	hub.do("set", "far", "--role", "binaural", "--distance", "0", "--delay", "0")
	lags(0)
}

func TestMeasureSixSpeakers(t *testing.T) {
	measuring(t)
	const length = 30 * time.Second
	hub, rooms := newLAN(t).surroundSet()
	hub.do("play", "--detach", hub.surroundFile(length+5*time.Second, 0))
	from := now()
	time.Sleep(length + time.Second)
	hub.do("stop")
	t.Log(skews(t, recordings(rooms...), from.Add(5*time.Second), from.Add(length)))
}
