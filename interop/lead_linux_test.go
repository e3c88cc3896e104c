//go:build e2e

package interop

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestALeadDoesNotFightAnotherSource(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	left := l.Room("left", 80, "")
	right := l.Room("right", -60, "")
	hub.StartSource(left, right)
	left.RestartAsLead(left, right)
	left.StartDriftless("play", left.WriteProbe("low.wav", 48000, longTrack, tone))
	right.AwaitTone(tone, 1)
	const length = 3 * time.Second
	hub.RunDriftless("play", hub.WriteProbe("high.wav", 48000, length, 2*tone), "--to", "right")
	ended := testbed.JustNow()
	err := right.Recording().CheckTone(ended.Add(-length+time.Second), ended.Add(-time.Second/2), 2*tone)
	if err != nil {
		t.Errorf("the later request did not keep the speaker: %v", err)
	}
	right.AwaitCardFree()
	left.AwaitTone(tone, 1)
}

func TestALeadingSpeakerIsTheSourceAndGetsUntouchedSamples(t *testing.T) {
	l := testbed.NewLAN(t)
	left := l.Room("left", 80, "")
	right := l.Room("right", -60, "")
	left.RestartAsLead(left, right)
	const length = 4 * time.Second
	play := right.StartDriftless("play", right.WriteProbe("probe.wav", 48000, length, tone))
	testbed.AwaitSync(left, right)
	play.Succeeds()
	if !slices.Equal(left.Recording().Trimmed(), sim.Probe(48000, length, tone)) {
		t.Error("the lead's card did not get the file's samples")
	}
}

func TestANamedSpeakerSetsThePaceAndAFaultyOneIsNamed(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 6000, "")
	study := l.Room("study", -60, "")
	source := hub.StartSource(kitchen, study)
	const length = 4 * time.Second
	file := hub.WriteProbe("probe.wav", 48000, length, tone)
	play := hub.StartDriftless("play", file, "--pace", "Study")
	testbed.AwaitSync(kitchen, study)
	play.Succeeds()
	if !slices.Equal(study.Recording().Trimmed(), sim.Probe(48000, length, tone)) {
		t.Error("the study's card did not get the file's samples")
	}
	if !hub.SpeakerStatus("kitchen").Faulty || hub.SpeakerStatus("study").Faulty ||
		strings.Count(source.Log.String(), "faulty") != 1 {
		t.Errorf("the kitchen alone should be named as faulty, once:\n%s%s", hub.RunDriftless("status"), &source.Log)
	}
	hub.StartDriftless("play", file, "--to", "kitchen", "--pace", "study").FailsWith("median")
}
