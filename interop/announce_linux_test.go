//go:build e2e

package interop

import (
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
)

const announcementLevel = 0.82

func leftOnly(heard sim.Recording) sim.Recording {
	for _, run := range heard {
		for i := 1; i < len(run.Samples); i += 2 {
			run.Samples[i] = 0
		}
	}
	return heard
}

func TestAnnouncements(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)
	low, high := hub.probe("low.wav", 44100, time.Second, 500), hub.probe("high.wav", 48000, time.Second, 700)

	// With nothing playing, two at once are heard one after the other.
	first := hub.driftless("announce", low)
	kitchen.sounds(500, announcementLevel)
	second := study.driftless("announce", high)
	together(kitchen, study)
	first.succeeds()
	study.sounds(700, announcementLevel)
	second.succeeds()

	// The music's tone is on the right, and this bell is on the left alone.
	bell := sim.Probe(48000, 3*time.Second, 900)
	for i := 0; i < len(bell); i += 2 {
		bell[i], bell[i+1] = 3*bell[i], 0
	}
	file := hub.write("bell.wav", audio.WAV(stereo48, audio.S16LE, bell))
	music := sim.Probe(48000, patience, tone)
	for i := 0; i < len(music); i += 2 {
		music[i] = 0
	}
	hub.driftless("play", hub.write("music.wav", audio.WAV(stereo48, audio.S16LE, music)), "--to", "kitchen")
	kitchen.sounds(tone, 1)
	ring := hub.driftless("announce", file)
	kitchen.sounds(tone, 1-announcementLevel)
	eventually(t, "the bell to be in sync", func() bool {
		at := justNow()
		lag, ok := sim.Lag(leftOnly(kitchen.heard()), leftOnly(study.heard()), at)
		return ok && lag.Abs() < inSync
	})
	ring.succeeds()
	kitchen.sounds(tone, 1)
	eventually(t, "the idle speaker to be let go", study.cardIsFree)

	if p := hub.driftless("announce", hub.write("broken.wav", []byte("RIFFxxxxWAVEnonsense"))); p.exitCode() != 1 || !strings.Contains(p.stderr.String(), "broken.wav") {
		t.Errorf("a broken file gives %q", &p.stderr)
	}
	long := hub.driftless("announce", hub.probe("long.wav", 48000, patience, 500), "--to", "study")
	study.sounds(500, announcementLevel)
	hub.do("stop", "--to", "study")
	if long.exitCode() != 1 || !strings.Contains(long.stderr.String(), "stopped") {
		t.Errorf("stopping it gives %q", &long.stderr)
	}
	kitchen.sounds(tone, 1)
}

func TestAnAnnouncementPausesASpeakerThatPlaysByItself(t *testing.T) {
	t.Parallel()
	command, l := gupnpCommand(t), newLAN(t)
	hub, den, phone := l.machine("hub"), l.room("den", 20, ""), l.machine("phone")
	hub.source(den)
	phone.probe("music.wav", 48000, 2*patience, tone)
	remote := phone.app(command)
	remote.ask("find", "den")
	remote.call(transport, "SetAVTransportURI", "CurrentURI", phone.sockets().serveFiles()+"/music.wav", "CurrentURIMetaData", "")
	remote.call(transport, "Play", "Speed", "1")
	den.sounds(tone, 1)
	eventually(t, "the source to know of it", func() bool { return hub.speakerStatus("den").Solo })

	ring := hub.driftless("announce", hub.probe("bell.wav", 48000, 2*time.Second, 500))
	den.sounds(500, announcementLevel)
	// The second begins before any event can have said that the music was resumed after the first.
	again := hub.driftless("announce", hub.probe("gong.wav", 48000, 2*time.Second, 300))
	den.sounds(300, announcementLevel)
	ring.succeeds()
	again.succeeds()
	den.sounds(tone, 1)
}

func TestAnAnnouncementReachesAnotherMakersRenderer(t *testing.T) {
	h := newStockHouse(t, "gmediarender", startGmediarender)
	ring := h.hub.driftless("announce", h.hub.probe("bell.wav", 48000, 2*time.Second, 500), "--to", "den")
	h.den.sounds(500, announcementLevel)
	ring.succeeds()
	eventually(t, "the renderer to be let go", h.den.cardIsFree)
	if runs := h.kitchen.runs(); len(runs) != 0 {
		t.Errorf("the kitchen played too: %v", runs)
	}
}
