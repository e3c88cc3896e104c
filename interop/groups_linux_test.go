//go:build e2e

package interop

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
)

func (m *machine) groupStatus(name string) api.Group {
	m.t.Helper()
	for _, g := range m.status().Groups {
		if g.Name == name {
			return g
		}
	}
	return api.Group{}
}

// do runs a command that must succeed, and gives what it printed.
func (m *machine) do(args ...string) string {
	m.t.Helper()
	return strings.TrimSpace(m.driftless(args...).succeeds())
}

func volumeGain(volume float64) float64 { return volume * volume * volume / 1e6 }

func TestTransportCommandsReachAllRoomsAtOneInstant(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "rate 44100")
	hub.source(kitchen, study)
	hub.probe("album/2 first.wav", 48000, time.Minute, tone)
	hub.probe("album/10 second.wav", 32000, time.Minute, 1500)
	hub.write("album/cover.txt", []byte("not music"))
	play := hub.driftless("play", "album")
	together(kitchen, study)

	asked := now()
	hub.do("pause")
	kitchen.sounds(0, 0)
	study.sounds(0, 0)
	first, last, _ := kitchen.heard().Sounds(sim.ProbeLevel / 2)
	// The level is crossed at a peak of the tone, so to within half a cycle.
	if _, other, _ := study.heard().Sounds(sim.ProbeLevel / 2); other.Sub(last).Abs() > 600*time.Microsecond {
		t.Errorf("the rooms fell silent %v apart", other.Sub(last))
	}
	t.Logf("the pause was heard after %v", last.Sub(asked))
	if g := hub.groupStatus(api.Everywhere); g.State != "paused" || math.Abs(g.PositionS-last.Sub(first).Seconds()) > 0.02 {
		t.Errorf("after %v of sound the group is %s at %v s", last.Sub(first), g.State, g.PositionS)
	}

	hub.do("seek", "0:40")
	hub.do("seek", "-10")
	if g := hub.groupStatus(api.Everywhere); g.State != "paused" || g.PositionS != 30 {
		t.Errorf("after seeking the group is %s at %v s", g.State, g.PositionS)
	}
	hub.do("resume")
	together(kitchen, study)
	hub.do("next")
	kitchen.sounds(1500, 1)
	together(kitchen, study)
	if code := hub.driftless("next").exitCode(); code == 0 {
		t.Error("next went past the last track")
	}
	hub.do("seek", "59.5s")
	if printed := play.succeeds(); !strings.Contains(printed, "[2/2] 10 second.wav") {
		t.Errorf("play printed %q", printed)
	}
}

func TestTheLatestRequestWinsASpeaker(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study, attic := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, ""), l.room("attic", 15, "")
	hub.source(kitchen, study, attic)
	hub.do("group", "set", "Downstairs", "kitchen", "study")
	loser := hub.driftless("play", hub.probe("low.wav", 48000, time.Minute, tone), "--to", "downstairs")
	together(kitchen, study)

	hub.do("group", "set", "Downstairs", "kitchen", "study", "attic")
	together(kitchen, study, attic)
	hub.do("group", "set", "Downstairs", "kitchen", "study")
	attic.sounds(0, 0)

	high := hub.probe("high.wav", 48000, time.Minute, 1500)
	hub.driftless("play", high, "--to", "study,attic")
	study.sounds(1500, 1)
	together(study, attic)
	if s, g := hub.speakerStatus("kitchen"), hub.groupStatus("Downstairs"); s.Group != "Downstairs" || g.State != "playing" {
		t.Errorf("the kitchen is in %q, and Downstairs is %s", s.Group, g.State)
	}
	first, _, _ := kitchen.heard().Sounds(sim.ProbeLevel / 2)
	if err := kitchen.heard().CheckTone(first, justNow(), tone); err != nil {
		t.Errorf("the kitchen was disturbed: %v", err)
	}

	hub.do("pause")
	eventually(t, "the cards to be released", func() bool { return kitchen.cardIsFree() && study.cardIsFree() })
	hub.do("resume")
	kitchen.sounds(tone, 1)
	study.sounds(1500, 1)

	hub.driftless("play", high)
	kitchen.sounds(1500, 1)
	loser.succeeds()
	if g := hub.groupStatus("Downstairs"); g.State != "stopped" {
		t.Errorf("with no speaker left, Downstairs is %s", g.State)
	}
}

func TestVolumesKeepTheirBalanceAndLast(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	source := hub.source(kitchen, study)
	file := hub.probe("probe.wav", 48000, time.Minute, tone)
	hub.driftless("play", file)
	hear := func(inKitchen, inStudy float64) {
		t.Helper()
		kitchen.sounds(tone, volumeGain(inKitchen))
		study.sounds(tone, volumeGain(inStudy))
	}
	hub.do("volume", "50", "--to", "study")
	hear(100, 50)
	hub.do("volume", "0")
	hub.do("volume", "85")
	if printed := hub.do("volume", "-5"); printed != "80" {
		t.Errorf("the volume is given as %q", printed)
	}
	hear(80, 40)
	hub.do("set", "kitchen", "--max-volume", "70")
	hub.do("volume", "100", "--to", "kitchen")
	hear(70, 40)
	hub.do("volume", "mute")
	kitchen.sounds(0, 0)
	hub.do("volume", "unmute")
	hub.do("group", "set", "Pair", "kitchen", "study")
	udn := hub.groupStatus("Pair").UDN

	study.pullPlug()
	eventually(t, "the study to be offline", func() bool { return !hub.speakerStatus("study").Online })
	hub.do("volume", "60")
	source.kill()
	kitchen.pullPlug()
	kitchen.startSpeaker()
	study.startSpeaker()
	attic := l.room("attic", 15, "")
	hub.source(kitchen, study, attic)
	hub.driftless("play", file)
	hear(60, 30)
	attic.sounds(tone, volumeGain(60))
	if g := hub.groupStatus("Pair"); g.UDN != udn || !slices.Equal(slices.Sorted(slices.Values(g.Speakers)), []string{"kitchen", "study"}) {
		t.Errorf("after a restart the group is %+v", g)
	}
	hub.do("group", "remove", "pair")
	if g := hub.groupStatus("Pair"); g.Name != "" {
		t.Error("the group is still there")
	}
}

func TestAQueueSkipsWhatCannotBePlayed(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)
	empty, text := hub.write("empty.flac", nil), hub.write("notes.mp3", []byte("no music here"))
	play := hub.driftless("play", hub.probe("a #1?.bin", 44100, time.Second, tone), empty, "absent.wav", text, hub.probe("b.wav", 44100, time.Second, tone))
	play.succeeds()
	for _, name := range []string{"empty.flac", "absent.wav", "notes.mp3"} {
		if !strings.Contains(play.stderr.String(), name) {
			t.Errorf("%s is not named in %q", name, &play.stderr)
		}
	}
	eventually(t, "the card to be released", kitchen.cardIsFree)
	if err := kitchen.heard().CheckProbe(2*time.Second, tone); err != nil {
		t.Errorf("the two tracks are not one sound: %v", err)
	}
	if code := hub.driftless("play", empty, text).exitCode(); code != 1 {
		t.Errorf("with nothing to play, the exit status is %d", code)
	}
}

func TestADamagedSettingsFileIsKeptAndANewerOneUntouched(t *testing.T) {
	hub := newLAN(t).machine("hub")
	const path, newer = ".local/state/driftless/source.json", `{"version": 99, "settings": {}}`
	file := hub.write(path, []byte(newer))
	refused := hub.driftless("source")
	if code := refused.exitCode(); code != 1 || !strings.Contains(refused.stderr.String(), file) {
		t.Errorf("with newer settings the source exits with %d and says %q", code, &refused.stderr)
	}
	if data, _ := os.ReadFile(file); string(data) != newer {
		t.Errorf("the newer file now holds %q", data)
	}
	hub.write(path, []byte(`{"version": 1, "sett`))
	source := hub.source()
	if kept, _ := filepath.Glob(file + ".damaged-*"); len(kept) != 1 || !strings.Contains(source.stderr.String(), kept[0]) {
		t.Errorf("the damaged file is kept as %q, and the source says %q", kept, &source.stderr)
	}
}

func TestTheStreamerExamplePlays(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	chime, err := built("chime", func(out string) *exec.Cmd { return exec.Command("go", "build", "-o", out, "../docs/examples/chime") })()
	if err != nil {
		t.Fatal(err)
	}
	hub.must(chime)
	first, _, _ := kitchen.heard().Sounds(0.1)
	if other, _, _ := study.heard().Sounds(0.1); other.Sub(first).Abs() > 100*time.Microsecond {
		t.Errorf("the rooms began %v apart", other.Sub(first))
	}
	for after, want := range map[time.Duration]float64{50 * time.Millisecond: 660, 1050 * time.Millisecond: 523} {
		if hertz, _ := study.heard().Tone(first.Add(after)); math.Abs(hertz/want-1) > 0.02 {
			t.Errorf("after %v the study plays %.0f Hz", after, hertz)
		}
	}
}
