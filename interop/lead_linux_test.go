//go:build e2e

package interop

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
)

// lead makes the room's speaker a source too, and waits until that has found the rooms.
func (r *room) lead(rooms ...*room) {
	r.pullPlug()
	r.speaker = r.driftless("speaker", "--name", r.name, "--lead")
	for _, other := range rooms {
		eventually(r.t, "the lead to find "+other.name, func() bool { return r.speakerStatus(other.name).Online })
	}
}

func TestALeadDoesNotFightAnotherSource(t *testing.T) {
	l := newLAN(t)
	hub, left, right := l.machine("hub"), l.room("left", 80, ""), l.room("right", -60, "")
	hub.source(left, right)
	left.lead(left, right)
	left.driftless("play", left.probe("low.wav", 48000, patience, tone))
	right.sounds(tone, 1)
	const length = 3 * time.Second
	hub.do("play", hub.probe("high.wav", 48000, length, 2*tone), "--to", "right")
	ended := justNow()
	if err := right.heard().CheckTone(ended.Add(-length+time.Second), ended.Add(-time.Second/2), 2*tone); err != nil {
		t.Errorf("the later request did not keep the speaker: %v", err)
	}
	eventually(t, "the speaker to be left alone", right.cardIsFree)
	left.sounds(tone, 1)
}

func TestALeadingSpeakerIsTheSourceAndGetsUntouchedSamples(t *testing.T) {
	l := newLAN(t)
	left, right := l.room("left", 80, ""), l.room("right", -60, "")
	left.lead(left, right)
	const length = 2 * time.Second
	play := right.driftless("play", right.probe("probe.wav", 48000, length, tone))
	together(left, right)
	play.succeeds()
	if !slices.Equal(left.heard().Trimmed(), sim.Probe(48000, length, tone)) {
		t.Error("the lead's card did not get the file's samples")
	}
}

func TestANamedSpeakerSetsThePaceAndAFaultyOneIsNamed(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 6000, ""), l.room("study", -60, "")
	source := hub.source(kitchen, study)
	const length = 2 * time.Second
	file := hub.probe("probe.wav", 48000, length, tone)
	play := hub.driftless("play", file, "--pace", "Study")
	together(kitchen, study)
	play.succeeds()
	if !slices.Equal(study.heard().Trimmed(), sim.Probe(48000, length, tone)) {
		t.Error("the study's card did not get the file's samples")
	}
	if !hub.speakerStatus("kitchen").Faulty || hub.speakerStatus("study").Faulty || strings.Count(source.stderr.String(), "faulty") != 1 {
		t.Errorf("the kitchen alone should be named as faulty, once:\n%s%s", hub.do("status"), &source.stderr)
	}
	if p := hub.driftless("play", file, "--to", "kitchen", "--pace", "study"); p.exitCode() != 1 || !strings.Contains(p.stderr.String(), "median") {
		t.Errorf("a pace from outside the group gives %q", &p.stderr)
	}
}
