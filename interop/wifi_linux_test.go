//go:build e2e

package interop

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

const (
	// wifiTolerance is the skew that is allowed on the simulated radio.
	wifiTolerance = 300 * time.Microsecond
	offAir        = 2 * time.Second
	otherTone     = 1499
)

func awaitWiFiSync(rooms ...*testbed.Room) {
	t := rooms[0].T
	t.Helper()
	testbed.AwaitWithin(t, "sync", wifiTolerance, func(at clock.Host, tolerance time.Duration) error {
		return testbed.CheckSkew(at, tolerance, rooms...)
	})
}

// awaitFullBuffers waits until the source's status says that each room has about 3 s in hand.
func awaitFullBuffers(hub *testbed.Machine, rooms ...*testbed.Room) {
	hub.T.Helper()
	for _, r := range rooms {
		testbed.Eventually(hub.T, r.Name+"'s buffer to fill", func() bool {
			return hub.SpeakerStatus(r.Name).BufferMS > 2900
		})
	}
}

// checkToneSince checks that the rooms have played a tone without a glitch since a true time.
func checkToneSince(from clock.Host, hertz float64, rooms ...*testbed.Room) {
	until := testbed.JustNow()
	for _, r := range rooms {
		r.T.Helper()
		if err := r.RecordingSince(from.Add(-time.Second)).CheckTone(from, until, hertz); err != nil {
			r.T.Errorf("%s was disturbed: %v", r.Name, err)
		}
	}
}

func TestSpeakersPlayThroughSecondsOffTheAir(t *testing.T) {
	l := testbed.NewWiFi(t, netsim.WiFi)
	hub := l.Machine("hub")
	transports := []string{api.RTP, api.RTPTS, api.HTTP}
	var rooms []*testbed.Room
	for i, transport := range transports {
		rooms = append(rooms, l.Room(transport, float64(70*i-60), ""))
	}
	hub.StartSource(rooms...)
	for _, transport := range transports {
		hub.RunDriftless("set", transport, "--transport", transport)
	}
	playOnceFound(hub, len(rooms))
	awaitFullBuffers(hub, rooms...)
	from := testbed.JustNow()

	for _, takeOff := range []func(*testbed.Machine, time.Duration){(*testbed.Machine).Hold, (*testbed.Machine).Drop} {
		for _, r := range rooms {
			takeOff(r.Machine, offAir)
		}
		testbed.AwaitRecorded(testbed.Now().Add(offAir + time.Second))
		awaitFullBuffers(hub, rooms...)
	}
	awaitWiFiSync(rooms...)
	checkToneSince(from, tone, rooms...)
}

func TestASpeakerThatWasOffTheAirCatchesUpWithCommands(t *testing.T) {
	l := testbed.NewWiFi(t, netsim.WiFi)
	hub := l.Machine("hub")
	near := l.Room("near", 80, "")
	far := l.Room("far", -60, "")
	hub.StartSource(near, far)
	first := hub.WriteProbe("first.wav", 48000, longTrack, tone)
	second := hub.WriteProbe("second.wav", 44100, longTrack, otherTone)
	hub.StartDriftless("play", first, second)
	// Each command is given while far is off the air. It then has 3 s of the old sound in its buffer, and must
	// not play that out. The margins are wide, as this is no measurement.
	const away = 1500 * time.Millisecond
	missed := func(command string) (given, back clock.Host) {
		awaitFullBuffers(hub, near, far)
		far.Drop(away)
		back = testbed.Now().Add(away)
		hub.RunDriftless(command)
		return testbed.Now(), back
	}

	given, back := missed("next")
	testbed.AwaitRecorded(back.Add(1500 * time.Millisecond))
	checkToneSince(given.Add(time.Second), otherTone, near)
	checkToneSince(back.Add(800*time.Millisecond), otherTone, far)
	awaitWiFiSync(near, far)

	given, back = missed("pause")
	far.AwaitCardFree()
	for r, by := range map[*testbed.Room]clock.Host{near: given.Add(time.Second), far: back.Add(time.Second)} {
		if _, last, _ := r.Recording().Sounds(0.01); last > by {
			t.Errorf("%s played on for %v after the pause", r.Name, last.Sub(given))
		}
	}
}

func TestASlowChannelIsSteppedDownFor(t *testing.T) {
	l := testbed.NewWiFi(t, netsim.WiFi)
	hub := l.Machine("hub")
	var rooms []*testbed.Room
	for i := range 4 {
		rooms = append(rooms, l.Room(fmt.Sprint("room", i), float64(40*i-60), ""))
	}
	hub.StartSource(rooms...)
	playOnceFound(hub, len(rooms))
	awaitFullBuffers(hub, rooms...)
	from := testbed.JustNow()

	l.SetConditions(netsim.WiFi.WithSpeed(5e6)) // about half of what plain PCM takes
	testbed.Eventually(t, "all to be in 16 bits", func() bool {
		return !slices.ContainsFunc(hub.Status().Speakers, func(s api.Speaker) bool { return s.SteppedDown != "16-bit" })
	})
	awaitFullBuffers(hub, rooms...)
	checkToneSince(from, tone, rooms...)
	if status := hub.RunDriftless("status"); !strings.Contains(status, "stepped down to 16-bit") {
		t.Errorf("the status is:\n%s", status)
	}

	l.SetConditions(netsim.WiFi.WithSpeed(2.5e6))
	var playing []*testbed.Room
	testbed.Eventually(t, "some to be named, and the others to have a buffer", func() bool {
		playing = nil
		for _, s := range hub.Status().Speakers {
			switch {
			case strings.Contains(s.Problem, "too slow"):
			case s.BufferMS < 1000:
				return false
			default:
				playing = append(playing, rooms[slices.IndexFunc(rooms, func(r *testbed.Room) bool { return r.Name == s.Name })])
			}
		}
		return len(playing) < len(rooms)
	})
	if len(playing) == 0 {
		t.Fatal("no speaker plays")
	}
	for _, r := range playing {
		r.AwaitTone(tone, 1)
	}
}
