package interop

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/sim"
)

func TestALeadingSpeakerIsTheSourceAndGetsUntouchedSamples(t *testing.T) {
	l := newLAN(t)
	left, right := l.room("left", 80, ""), l.room("right", -60, "")
	left.pullPlug()
	left.speaker = left.driftless("speaker", "--name", "left", "--lead")
	eventually(t, "the lead to find both speakers", func() bool { return right.speakerStatus("left").Online && right.speakerStatus("right").Online })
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
