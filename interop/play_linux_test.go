//go:build e2e

package interop

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
)

const tone = 1000

func TestEveryFrameIsHeardInEveryRoom(t *testing.T) {
	for name, withSource := range map[string]bool{"through a source": true, "as its own source": false} {
		t.Run(name, func(t *testing.T) {
			l := newLAN(t)
			hub := l.machine("hub")
			rooms := []*room{l.room("kitchen", 80, ""), l.room("study", -60, "rate 48000 granule 48"), l.room("attic", 15, "bits 16")}
			if withSource {
				hub.source(rooms...)
			}
			const length = 3 * time.Second
			file, asked := hub.probe("probe.wav", 44100, length, tone), now()
			if printed := hub.driftless("play", file).succeeds(); !strings.Contains(printed, "probe.wav") {
				t.Errorf("play printed %q", printed)
			}
			returned := now()
			for _, r := range rooms {
				eventually(t, "the card to be released", r.cardIsFree)
				if err := r.heard().CheckProbe(length, tone); err != nil {
					t.Errorf("%s: %v", r.name, err)
				}
			}
			first, last, _ := rooms[0].heard().Sounds(sim.ProbeLevel / 2)
			if returned < last {
				t.Errorf("play returned %v before its last frame was heard", last.Sub(returned))
			}
			var opening time.Duration
			for at := first.Add(20 * time.Millisecond); at < first.Add(time.Second/2); at = at.Add(100 * time.Millisecond) {
				spread, ok := sim.Spread(recordings(rooms...), at)
				if opening = max(opening, spread); !ok || spread > 100*time.Microsecond {
					t.Errorf("%v after the start the rooms are %v apart (%v)", at.Sub(first), spread, ok)
				}
			}
			t.Logf("first sound after %v, opening skew %v", first.Sub(asked), opening)
		})
	}
}

func TestALoneSpeakerGetsTheFileBitForBit(t *testing.T) {
	l := newLAN(t)
	hub, r := l.machine("hub"), l.room("kitchen", 80, "bits 16")
	hub.driftless("play", hub.probe("probe.wav", 44100, time.Second, tone)).succeeds()
	eventually(t, "the card to be released", r.cardIsFree)
	if got, want := r.heard().Trimmed(), sim.Probe(44100, time.Second, tone); !slices.Equal(got, want) {
		t.Errorf("the card played %d samples, which are not the file's %d", len(got), len(want))
	}
}

func TestSpeakersComeAndGoUnheardByTheOthers(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.source(kitchen, study)
	udn := hub.speakerStatus("study").UDN
	play := hub.driftless("play", hub.probe("probe.wav", 48000, time.Minute, tone))
	together(kitchen, study)

	attic := l.room("attic", 15, "")
	together(kitchen, study, attic)

	study.pullPlug()
	eventually(t, "the study to be offline", func() bool { return !hub.speakerStatus("study").Online })
	study.startSpeaker()
	together(kitchen, study, attic)
	if s := hub.speakerStatus("study"); s.UDN != udn || !s.Online || s.ErrorUS == nil || s.UncertaintyUS == nil {
		t.Errorf("after a restart the study is %+v", s)
	}

	_ = attic.speaker.Process.Signal(syscall.SIGSTOP)
	time.Sleep(600 * time.Millisecond) // longer than its card can bridge
	_ = attic.speaker.Process.Signal(syscall.SIGCONT)
	eventually(t, "the underrun to be reported", func() bool { return hub.speakerStatus("attic").Underruns == 1 })
	together(kitchen, study, attic)

	_ = attic.speaker.Process.Signal(syscall.SIGTERM)
	attic.speaker.succeeds()
	eventually(t, "the attic to be offline", func() bool { return !hub.speakerStatus("attic").Online })
	together(kitchen, study)

	first, _, _ := kitchen.heard().Sounds(sim.ProbeLevel / 2)
	if err := kitchen.heard().CheckTone(first, justNow(), tone); err != nil {
		t.Errorf("the kitchen was disturbed: %v", err)
	}
	if ppm := hub.speakerStatus("kitchen").DriftPPM; ppm == nil || math.Abs(*ppm-80) > 3 {
		t.Errorf("the kitchen's drift is given as %v", ppm)
	}

	hub.driftless("stop", "--to", "study").succeeds()
	study.sounds(0, 0)
	kitchen.sounds(tone, 1)
	hub.driftless("stop").succeeds()
	play.succeeds()
	eventually(t, "the card to be released", kitchen.cardIsFree)
}

func TestSettingsTakeEffectAndLast(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.driftless("set", "study", "--delay", "2.5ms", "--name", "Büro <1>").succeeds() // with no source running
	study.pullPlug()
	study.startSpeaker()
	source := hub.source(kitchen, study)
	hub.driftless("set", "kitchen", "--correction", "splice").succeeds()
	source.kill()
	hub.source(kitchen, study)

	hub.driftless("play", "--detach", hub.probe("probe.wav", 48000, time.Minute, tone), "--to", "büro <1>,kitchen").succeeds()
	defer func() { hub.driftless("stop").succeeds() }()
	eventually(t, "the study to play 2.5 ms later", func() bool {
		at := justNow()
		lag, ok := sim.Lag(kitchen.heard(), study.heard(), at)
		return ok && (lag-2500*time.Microsecond).Abs() < inSync
	})
	for _, s := range kitchen.heard().Trimmed() {
		if s*32768 != float32(int(s*32768)) {
			t.Fatalf("a spliced feed holds %v, which is no sample of the file", s)
		}
	}
}

func TestErrorsNameTheCauseAndTheWayOut(t *testing.T) {
	l := newLAN(t)
	hub, r := l.machine("hub"), l.room("kitchen", 0, "")
	file := hub.probe("probe.wav", 48000, time.Second, tone)
	fails := func(p *process, words ...string) {
		t.Helper()
		code, text := p.exitCode(), p.stderr.String()
		if code != 1 || strings.Count(text, "\n") != 1 || slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(text, w) }) {
			t.Errorf("%v exits with %d and says %q, not one line with %q", p.Args[7:], code, text, words)
		}
	}
	fails(hub.driftless("status"), "no source", "driftless source")
	hub.source(r)
	fails(hub.driftless("source", "--state-dir", "other"), "7480", "--listen")
	fails(hub.driftless("source", "--listen", ":7481"), "another source", "--state-dir")
	fails(hub.driftless("play", "absent.flac"), "absent.flac", "no such file")
	fails(hub.driftless("play", "--detach", hub.write("notes.mp3", []byte("not music at all"))), "notes.mp3", "not audio")
	fails(hub.driftless("play", file, "--to", "kitchn"), `"kitchn"`, "kitchen")
	fails(hub.driftless("set", "kitchen", "--delay", "10"), "--delay", "10ms")
	fails(hub.driftless("set", "kitchen", "--correction", "magic"), "magic", "splice")
	fails(hub.driftless("status", "--interface", "wlan9"), "wlan9", "eth0")
	fails(r.driftless("speaker", "--output", "oss"), "oss", "--list-outputs")
	fails(hub.driftless("status", "--source", r.address), r.address, "does not answer")

	busy := r.write("card.busy", nil)
	fails(hub.driftless("play", file), "kitchen", "busy", "--output")
	os.Remove(busy)
	hub.driftless("play", file).succeeds()
}

func TestTheDemoNeedsOnlyLoopback(t *testing.T) {
	printed := newLAN(t).bridge.driftless("demo").succeeds()
	var apart, uncorrected float64
	_, outcome, _ := strings.Cut(printed, "the speakers were ")
	_, err := fmt.Sscanf(outcome, "%f µs apart (median).\nUncorrected, even from a perfect start, they would now be %f", &apart, &uncorrected)
	if err != nil || apart > 15 || uncorrected < 500 || !strings.Contains(printed, "+80.00 ppm") {
		t.Errorf("the demo printed (%v):\n%s", err, printed)
	}
}

func TestCommandsFindASourceOnAnotherHost(t *testing.T) {
	l := newLAN(t)
	hub, laptop, r := l.machine("hub"), l.machine("laptop"), l.room("kitchen", 80, "")
	hub.source(r)
	eventually(t, "the laptop to find the source", func() bool { return laptop.speakerStatus("kitchen").Online })
	play := laptop.driftless("play", laptop.probe("probe.wav", 48000, time.Minute, tone))
	r.sounds(tone, 1)
	if g := hub.groupStatus("Everywhere"); g.Title != "probe.wav" {
		t.Errorf("the hub's source plays %q", g.Title)
	}
	r.do("stop", "--source", hub.address)
	play.succeeds()
}
