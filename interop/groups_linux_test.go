//go:build e2e

package interop

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// volumeGain returns the amplitude gain of a volume from 0 to 100.
func volumeGain(volume float64) float64 { return volume * volume * volume / 1e6 }

func TestTransportCommandsReachAllRoomsAtOneInstant(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "rate 44100")
	hub.StartSource(kitchen, study)
	hub.WriteProbe("album/2 first.wav", 48000, time.Minute, tone)
	hub.WriteProbe("album/10 second.wav", 32000, time.Minute, 1500)
	hub.Write("album/cover.txt", []byte("not music"))
	play := hub.StartDriftless("play", "album")
	testbed.AwaitSync(kitchen, study)

	asked := testbed.Now()
	hub.RunDriftless("pause")
	kitchen.AwaitSilence()
	study.AwaitSilence()
	first, last, _ := kitchen.Recording().Sounds(sim.ProbeLevel / 2)
	// The last loud sample is at a peak of the tone, so these times are exact only to half a cycle.
	if _, other, _ := study.Recording().Sounds(sim.ProbeLevel / 2); other.Sub(last).Abs() > 600*time.Microsecond {
		t.Errorf("the rooms fell silent %v apart", other.Sub(last))
	}
	t.Logf("the pause was heard after %v", last.Sub(asked))
	g := hub.GroupStatus(api.Everywhere)
	if g.State != "paused" || math.Abs(g.PositionS-last.Sub(first).Seconds()) > 0.02 {
		t.Errorf("after %v of sound the group is %s at %v s", last.Sub(first), g.State, g.PositionS)
	}

	hub.RunDriftless("seek", "0:40")
	hub.RunDriftless("seek", "-10")
	if g := hub.GroupStatus(api.Everywhere); g.State != "paused" || g.PositionS != 30 {
		t.Errorf("after seeking the group is %s at %v s", g.State, g.PositionS)
	}
	hub.RunDriftless("resume")
	testbed.AwaitSync(kitchen, study)
	hub.RunDriftless("next")
	kitchen.AwaitTone(1500, 1)
	testbed.AwaitSync(kitchen, study)
	if code := hub.StartDriftless("next").ExitCode(); code == 0 {
		t.Error("next went past the last track")
	}
	hub.RunDriftless("seek", "59.5s")
	if printed := play.Succeeds(); !strings.Contains(printed, "[2/2] 10 second.wav") {
		t.Errorf("play printed %q", printed)
	}
}

func TestTheLatestRequestWinsASpeaker(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	attic := l.Room("attic", 15, "")
	hub.StartSource(kitchen, study, attic)
	hub.RunDriftless("group", "set", "Downstairs", "kitchen", "study")
	loser := hub.StartDriftless("play", hub.WriteProbe("low.wav", 48000, time.Minute, tone), "--to", "downstairs")
	testbed.AwaitSync(kitchen, study)

	hub.RunDriftless("group", "set", "Downstairs", "kitchen", "study", "attic")
	testbed.AwaitSync(kitchen, study, attic)
	hub.RunDriftless("group", "set", "Downstairs", "kitchen", "study")
	attic.AwaitSilence()

	high := hub.WriteProbe("high.wav", 48000, time.Minute, 1500)
	hub.StartDriftless("play", high, "--to", "study,attic")
	study.AwaitTone(1500, 1)
	testbed.AwaitSync(study, attic)
	s := hub.SpeakerStatus("kitchen")
	g := hub.GroupStatus("Downstairs")
	if s.Group != "Downstairs" || g.State != "playing" {
		t.Errorf("the kitchen is in %q, and Downstairs is %s", s.Group, g.State)
	}
	first, _, _ := kitchen.Recording().Sounds(sim.ProbeLevel / 2)
	if err := kitchen.Recording().CheckTone(first, testbed.JustNow(), tone); err != nil {
		t.Errorf("the kitchen was disturbed: %v", err)
	}

	hub.RunDriftless("pause")
	testbed.Eventually(t, "the cards to be released", func() bool { return kitchen.CardIsFree() && study.CardIsFree() })
	hub.RunDriftless("resume")
	kitchen.AwaitTone(tone, 1)
	study.AwaitTone(1500, 1)

	hub.StartDriftless("play", high)
	kitchen.AwaitTone(1500, 1)
	loser.Succeeds()
	if g := hub.GroupStatus("Downstairs"); g.State != "stopped" {
		t.Errorf("with no speaker left, Downstairs is %s", g.State)
	}
}

func TestVolumesKeepTheirBalanceAndLast(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	source := hub.StartSource(kitchen, study)
	file := hub.WriteProbe("probe.wav", 48000, time.Minute, tone)
	hub.StartDriftless("play", file)
	hear := func(inKitchen, inStudy float64) {
		t.Helper()
		kitchen.AwaitTone(tone, volumeGain(inKitchen))
		study.AwaitTone(tone, volumeGain(inStudy))
	}
	hub.RunDriftless("volume", "50", "--to", "study")
	hear(100, 50)
	hub.RunDriftless("volume", "0")
	hub.RunDriftless("volume", "85")
	if printed := hub.RunDriftless("volume", "-5"); printed != "80" {
		t.Errorf("the volume is given as %q", printed)
	}
	hear(80, 40)
	hub.RunDriftless("set", "kitchen", "--max-volume", "70")
	hub.RunDriftless("volume", "100", "--to", "kitchen")
	hear(70, 40)
	hub.RunDriftless("volume", "mute")
	kitchen.AwaitSilence()
	hub.RunDriftless("volume", "unmute")
	hub.RunDriftless("group", "set", "Pair", "kitchen", "study")
	udn := hub.GroupStatus("Pair").UDN

	study.PullPlug()
	testbed.Eventually(t, "the study to be offline", func() bool { return !hub.SpeakerStatus("study").Online })
	hub.RunDriftless("volume", "60")
	time.Sleep(3 * time.Second) // a volume is saved a second after its last change
	source.Kill()
	kitchen.PullPlug()
	kitchen.StartSpeaker()
	study.StartSpeaker()
	hub.StartSource(kitchen, study)
	attic := l.Room("attic", 15, "") // last, as it takes the volume of the loudest room that has been found
	hub.AwaitSpeakers(3)
	hub.StartDriftless("play", file)
	hear(60, 30)
	attic.AwaitTone(tone, volumeGain(60))
	g := hub.GroupStatus("Pair")
	if g.UDN != udn || !slices.Equal(slices.Sorted(slices.Values(g.Speakers)), []string{"kitchen", "study"}) {
		t.Errorf("after a restart the group is %+v", g)
	}
	hub.RunDriftless("group", "remove", "pair")
	if g := hub.GroupStatus("Pair"); g.Name != "" {
		t.Error("the group is still there")
	}
}

func TestAQueueSkipsWhatCannotBePlayed(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)
	empty := hub.Write("empty.flac", nil)
	text := hub.Write("notes.mp3", []byte("no music here"))
	play := hub.StartDriftless("play", hub.WriteProbe("a #1?.bin", 44100, time.Second, tone), empty, "absent.wav", text,
		hub.WriteProbe("b.wav", 44100, time.Second, tone))
	play.Succeeds()
	for _, name := range []string{"empty.flac", "absent.wav", "notes.mp3"} {
		if !play.Logged(name) {
			t.Errorf("%s is not named in %q", name, &play.Log)
		}
	}
	kitchen.AwaitCardFree()
	if err := kitchen.Recording().CheckProbe(2*time.Second, tone); err != nil {
		t.Errorf("the two tracks are not one sound: %v", err)
	}
	if code := hub.StartDriftless("play", empty, text).ExitCode(); code != 1 {
		t.Errorf("with nothing to play, the exit status is %d", code)
	}
}

func TestADamagedSettingsFileIsKeptAndANewerOneUntouched(t *testing.T) {
	t.Parallel()
	hub := testbed.NewLAN(t).Machine("hub")
	const path, newer = ".local/state/driftless/source.json", `{"version": 99, "settings": {}}`
	file := hub.Write(path, []byte(newer))
	refused := hub.StartDriftless("source")
	if code := refused.ExitCode(); code != 1 || !refused.Logged(file) {
		t.Errorf("with newer settings the source exits with %d and says %q", code, &refused.Log)
	}
	if data := hub.Read(path); string(data) != newer {
		t.Errorf("the newer file now holds %q", data)
	}
	hub.Write(path, []byte(`{"version": 1, "sett`))
	source := hub.StartSource()
	kept, err := filepath.Glob(file + ".damaged-*")
	hub.Check(err)
	if len(kept) != 1 || !source.Logged(kept[0]) {
		t.Errorf("the damaged file is kept as %q, and the source says %q", kept, &source.Log)
	}
}

func TestTheStreamerExamplePlays(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	chime := filepath.Join(t.TempDir(), "chime")
	if text, err := testbed.GoBuild(chime, "../docs/examples/chime").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	hub.Run(chime)
	first, _, _ := kitchen.Recording().Sounds(0.1)
	if other, _, _ := study.Recording().Sounds(0.1); other.Sub(first).Abs() > 100*time.Microsecond {
		t.Errorf("the rooms began %v apart", other.Sub(first))
	}
	for after, want := range map[time.Duration]float64{50 * time.Millisecond: 660, 1050 * time.Millisecond: 523} {
		if hertz, _ := study.Recording().Tone(first.Add(after)); math.Abs(hertz/want-1) > 0.02 {
			t.Errorf("after %v the study plays %.0f Hz", after, hertz)
		}
	}
}
