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
	"github.com/driftless/driftless/interop/internal/testbed"
)

func TestEveryFrameIsHeardInEveryRoom(t *testing.T) {
	for name, withSource := range map[string]bool{"through a source": true, "as its own source": false} {
		t.Run(name, func(t *testing.T) {
			l := testbed.NewLAN(t)
			hub := l.Machine("hub")
			rooms := []*testbed.Room{
				l.Room("kitchen", 80, ""), l.Room("study", -60, "rate 48000 granule 48"),
				l.Room("attic", 15, "bits 16"),
			}
			if withSource {
				hub.StartSource(rooms...)
			}
			const length = 3 * time.Second
			file := hub.WriteProbe("probe.wav", 44100, length, tone)
			asked := testbed.Now()
			if printed := hub.StartDriftless("play", file).Succeeds(); !strings.Contains(printed, "probe.wav") {
				t.Errorf("play printed %q", printed)
			}
			returned := testbed.Now()
			for _, r := range rooms {
				r.AwaitCardFree()
				if err := r.Recording().CheckProbe(length, tone); err != nil {
					t.Errorf("%s: %v", r.Name, err)
				}
			}
			first, last, _ := rooms[0].Recording().Sounds(sim.ProbeLevel / 2)
			if returned < last {
				t.Errorf("play returned %v before its last frame was heard", last.Sub(returned))
			}
			var opening time.Duration
			for at := first.Add(20 * time.Millisecond); at < first.Add(time.Second/2); at = at.Add(100 * time.Millisecond) {
				spread, ok := sim.Spread(testbed.Recordings(rooms...), at)
				opening = max(opening, spread)
				if !ok || spread > 100*time.Microsecond {
					t.Errorf("%v after the start the rooms are %v apart (%v)", at.Sub(first), spread, ok)
				}
			}
			t.Logf("first sound after %v, opening skew %v", first.Sub(asked), opening)
		})
	}
}

func TestALoneSpeakerGetsTheFileBitForBit(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	r := l.Room("kitchen", 80, "bits 16")
	hub.RunDriftless("play", hub.WriteProbe("probe.wav", 44100, time.Second, tone))
	r.AwaitCardFree()
	if got, want := r.Recording().Trimmed(), sim.Probe(44100, time.Second, tone); !slices.Equal(got, want) {
		t.Errorf("the card played %d samples, which are not the file's %d", len(got), len(want))
	}
}

func TestSpeakersComeAndGoUnheardByTheOthers(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.StartSource(kitchen, study)
	udn := hub.SpeakerStatus("study").UDN
	play := hub.StartDriftless("play", hub.WriteProbe("probe.wav", 48000, time.Minute, tone))
	testbed.AwaitSync(kitchen, study)

	attic := l.Room("attic", 15, "")
	testbed.AwaitSync(kitchen, study, attic)

	study.PullPlug()
	testbed.Eventually(t, "the study to be offline", func() bool { return !hub.SpeakerStatus("study").Online })
	study.StartSpeaker()
	testbed.AwaitSync(kitchen, study, attic)
	if s := hub.SpeakerStatus("study"); s.UDN != udn || !s.Online || s.ErrorUS == nil || s.UncertaintyUS == nil {
		t.Errorf("after a restart the study is %+v", s)
	}

	attic.Speaker.Signal(syscall.SIGSTOP)
	time.Sleep(600 * time.Millisecond) // longer than its card's buffer
	attic.Speaker.Signal(syscall.SIGCONT)
	testbed.Eventually(t, "the underrun to be reported", func() bool {
		return hub.SpeakerStatus("attic").Underruns == 1
	})
	testbed.AwaitSync(kitchen, study, attic)

	attic.Speaker.Signal(syscall.SIGTERM)
	attic.Speaker.Succeeds()
	testbed.Eventually(t, "the attic to be offline", func() bool { return !hub.SpeakerStatus("attic").Online })
	testbed.AwaitSync(kitchen, study)

	first, _, _ := kitchen.Recording().Sounds(sim.ProbeLevel / 2)
	if err := kitchen.Recording().CheckTone(first, testbed.JustNow(), tone); err != nil {
		t.Errorf("the kitchen was disturbed: %v", err)
	}
	if ppm := hub.SpeakerStatus("kitchen").DriftPPM; ppm == nil || math.Abs(*ppm-80) > 3 {
		t.Errorf("the kitchen's drift is given as %v", ppm)
	}

	hub.RunDriftless("stop", "--to", "study")
	study.AwaitSilence()
	kitchen.AwaitTone(tone, 1)
	hub.RunDriftless("stop")
	play.Succeeds()
	kitchen.AwaitCardFree()
}

func TestSettingsTakeEffectAndLast(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.RunDriftless("set", "study", "--delay", "2.5ms", "--name", "Büro <1>") // with no source running
	study.PullPlug()
	study.StartSpeaker()
	source := hub.StartSource(kitchen, study)
	hub.RunDriftless("set", "kitchen", "--correction", "splice")
	source.Kill()
	hub.StartSource(kitchen, study)

	hub.RunDriftless("play", "--detach", hub.WriteProbe("probe.wav", 48000, time.Minute, tone), "--to",
		"büro <1>,kitchen")
	defer func() { hub.StartDriftless("stop").Succeeds() }()
	const frame = time.Second / 48000 // splicing corrects only by whole frames
	testbed.AwaitLag(kitchen, study, 2500*time.Microsecond, frame+testbed.SyncTolerance)
	for _, s := range kitchen.Recording().Trimmed() {
		if s*32768 != float32(int(s*32768)) {
			t.Fatalf("a spliced feed holds %v, which is no sample of the file", s)
		}
	}
}

func TestErrorsNameTheCauseAndTheWayOut(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	r := l.Room("kitchen", 0, "")
	file := hub.WriteProbe("probe.wav", 48000, time.Second, tone)
	fails := func(p *testbed.Process, words ...string) {
		t.Helper()
		p.FailsWith(words...)
		if text := p.Log.String(); strings.Count(text, "\n") != 1 {
			t.Errorf("%v says %q, which is not one line", p, text)
		}
	}
	fails(hub.StartDriftless("status"), "no source", "driftless source")
	hub.StartSource(r)
	fails(hub.StartDriftless("source", "--state-dir", "other"), "7480", "--listen")
	fails(hub.StartDriftless("source", "--listen", ":7481"), "another source", "--state-dir")
	fails(hub.StartDriftless("play", "absent.flac"), "absent.flac", "no such file")
	fails(hub.StartDriftless("play", "--detach", hub.Write("notes.mp3", []byte("not music at all"))),
		"notes.mp3", "not audio")
	fails(hub.StartDriftless("play", file, "--to", "kitchn"), `"kitchn"`, "kitchen")
	fails(hub.StartDriftless("set", "kitchen", "--delay", "10"), "--delay", "10ms")
	fails(hub.StartDriftless("set", "kitchen", "--correction", "magic"), "magic", "splice")
	fails(hub.StartDriftless("status", "--interface", "wlan9"), "wlan9", "eth0")
	fails(r.StartDriftless("speaker", "--output", "oss"), "oss", "--list-outputs")
	fails(hub.StartDriftless("status", "--source", r.Address), r.Address, "does not answer")

	busy := r.Write("card.busy", nil)
	fails(hub.StartDriftless("play", file), "kitchen", "busy", "--output")
	r.Check(os.Remove(busy))
	hub.RunDriftless("play", file)
}

func TestTheDemoNeedsOnlyLoopback(t *testing.T) {
	printed := testbed.NewLAN(t).Bridge.StartDriftless("demo").Succeeds()
	var apart, uncorrected float64
	_, outcome, _ := strings.Cut(printed, "the speakers were ")
	const format = "%f µs apart (median).\nUncorrected, even from a perfect start, they would now be %f"
	_, err := fmt.Sscanf(outcome, format, &apart, &uncorrected)
	if err != nil || apart > 15 || uncorrected < 500 || !strings.Contains(printed, "+80.00 ppm") {
		t.Errorf("the demo printed (%v):\n%s", err, printed)
	}
}

func TestCommandsFindASourceOnAnotherHost(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	laptop := l.Machine("laptop")
	r := l.Room("kitchen", 80, "")
	hub.StartSource(r)
	testbed.Eventually(t, "the laptop to find the source", func() bool {
		return laptop.SpeakerStatus("kitchen").Online
	})
	play := laptop.StartDriftless("play", laptop.WriteProbe("probe.wav", 48000, time.Minute, tone))
	r.AwaitTone(tone, 1)
	if g := hub.GroupStatus("Everywhere"); g.Title != "probe.wav" {
		t.Errorf("the hub's source plays %q", g.Title)
	}
	r.RunDriftless("stop", "--source", hub.Address)
	play.Succeeds()
}
