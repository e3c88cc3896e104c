package interop

import (
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/sim"
)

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
	const level = 0.82
	low, high := hub.probe("low.wav", 44100, time.Second, 500), hub.probe("high.wav", 48000, time.Second, 700)

	// With nothing playing, two at once are heard one after the other.
	first := hub.driftless("announce", low)
	kitchen.sounds(500, level)
	second := study.driftless("announce", high)
	together(kitchen, study)
	first.succeeds()
	study.sounds(700, level)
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
	kitchen.sounds(tone, 1-level)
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
	study.sounds(500, level)
	hub.do("stop", "--to", "study")
	if long.exitCode() != 1 || !strings.Contains(long.stderr.String(), "stopped") {
		t.Errorf("stopping it gives %q", &long.stderr)
	}
	kitchen.sounds(tone, 1)
}
