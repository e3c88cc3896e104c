//go:build e2e

package interop

import (
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// announcementLevel is the gain of an announcement. The music under it is ducked to the remainder.
const announcementLevel = 0.82

// leftOnly silences the right channel of a stereo recording, in place.
func leftOnly(heard sim.Recording) sim.Recording {
	for _, run := range heard {
		for i := 1; i < len(run.Samples); i += 2 {
			run.Samples[i] = 0
		}
	}
	return heard
}

func TestAnnouncements(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)
	low := hub.WriteProbe("low.wav", 44100, 3*time.Second, 500)
	high := hub.WriteProbe("high.wav", 48000, time.Second, 700)

	// With no music playing, two overlapping announcements are played one after the other.
	first := hub.StartDriftless("announce", low)
	kitchen.AwaitTone(500, announcementLevel)
	second := study.StartDriftless("announce", high)
	testbed.AwaitSync(kitchen, study)
	first.Succeeds()
	study.AwaitTone(700, announcementLevel)
	second.Succeeds()

	// The music's tone is on the right, and this bell is on the left alone.
	bell := sim.Probe(48000, 3*time.Second, 900)
	for i := 0; i < len(bell); i += 2 {
		bell[i], bell[i+1] = 3*bell[i], 0
	}
	file := hub.Write("bell.wav", audio.WAV(stereo48, audio.S16LE, bell))
	music := sim.Probe(48000, longTrack, tone)
	for i := 0; i < len(music); i += 2 {
		music[i] = 0
	}
	hub.StartDriftless("play", hub.Write("music.wav", audio.WAV(stereo48, audio.S16LE, music)), "--to", "kitchen")
	kitchen.AwaitTone(tone, 1)
	ring := hub.StartDriftless("announce", file)
	kitchen.AwaitTone(tone, 1-announcementLevel)
	testbed.AwaitWithin(t, "the bell's sync", testbed.SyncTolerance, func(at clock.Host, limit time.Duration) error {
		a := leftOnly(kitchen.RecordingAround(at))
		b := leftOnly(study.RecordingAround(at))
		return testbed.CheckLag(a, b, at, 0, limit)
	})
	ring.Succeeds()
	kitchen.AwaitTone(tone, 1)
	study.AwaitCardFree()

	hub.StartDriftless("announce", hub.Write("broken.wav", []byte("RIFFxxxxWAVEnonsense"))).FailsWith("broken.wav")
	long := hub.StartDriftless("announce", hub.WriteProbe("long.wav", 48000, longTrack, 500), "--to", "study")
	study.AwaitTone(500, announcementLevel)
	hub.RunDriftless("stop", "--to", "study")
	long.FailsWith("stopped")
	kitchen.AwaitTone(tone, 1)
}

func TestAnAnnouncementPausesASpeakerThatPlaysByItself(t *testing.T) {
	t.Parallel()
	command := gupnpCommand(t)
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	den := l.Room("den", 20, "")
	phone := l.Machine("phone")
	hub.StartSource(den)
	phone.WriteProbe("music.wav", 48000, 2*longTrack, tone)
	remote := startApp(phone, command)
	remote.ask("find", "den")
	remote.call(transport, "SetAVTransportURI", "CurrentURI", phone.Sockets().ServeFiles()+"/music.wav",
		"CurrentURIMetaData", "")
	remote.call(transport, "Play", "Speed", "1")
	den.AwaitTone(tone, 1)
	testbed.Eventually(t, "the source to know of it", func() bool { return hub.SpeakerStatus("den").Standalone })

	ring := hub.StartDriftless("announce", hub.WriteProbe("bell.wav", 48000, 2*time.Second, 500))
	den.AwaitTone(500, announcementLevel)
	// The second announcement starts before any event can have told the source that the first resumed the music.
	again := hub.StartDriftless("announce", hub.WriteProbe("gong.wav", 48000, 2*time.Second, 300))
	den.AwaitTone(300, announcementLevel)
	ring.Succeeds()
	again.Succeeds()
	den.AwaitTone(tone, 1)
}

func TestAnAnnouncementReachesAThirdPartyRenderer(t *testing.T) {
	h := newThirdPartyFixture(t, "gmediarender", startGmediarender)
	ring := h.hub.StartDriftless("announce", h.hub.WriteProbe("bell.wav", 48000, 2*time.Second, 500), "--to", "den")
	h.den.AwaitTone(500, announcementLevel)
	ring.Succeeds()
	h.den.AwaitCardFree()
	if runs := h.kitchen.Runs(); len(runs) != 0 {
		t.Errorf("the kitchen played too: %v", runs)
	}
}
