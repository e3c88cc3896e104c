//go:build e2e

package interop

import (
	"math"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
)

// playOn plays a long probe once the source has found so many speakers.
func (m *machine) playOn(speakers int) *process {
	m.t.Helper()
	m.finds(speakers)
	return m.driftless("play", m.probe("probe.wav", 48000, 3*time.Minute, tone))
}

// finds waits until the source knows of just so many speakers, all online.
func (m *machine) finds(speakers int) {
	m.t.Helper()
	eventually(m.t, "the source to find its speakers", func() bool {
		found := m.status().Speakers
		return len(found) == speakers && !slices.ContainsFunc(found, func(s api.Speaker) bool { return !s.Online })
	})
}

func (m *machine) reports(speaker, problem string) {
	m.t.Helper()
	eventually(m.t, "the status to say "+problem, func() bool { return strings.Contains(m.speakerStatus(speaker).Problem, problem) })
}

// rejoins waits until two rooms are in sync, and logs how long after a time they were first within a millisecond.
func rejoins(fault string, mended clock.Host, a, b *room) {
	a.t.Helper()
	eventually(a.t, "the time of the fault to be past", func() bool { return justNow() > mended })
	together(a, b)
	end := justNow()
	heardA, heardB := a.heardSince(mended.Add(-time.Second)), b.heardSince(mended.Add(-time.Second))
	at := mended
	for ; at < end; at = at.Add(50 * time.Millisecond) {
		if lag, ok := sim.Lag(heardA, heardB, at); ok && lag.Abs() < time.Millisecond {
			break
		}
	}
	a.t.Logf("%s: back within 1 ms after %.2f s, and in sync by %.2f s", fault, min(at, end).Sub(mended).Seconds(), end.Sub(mended).Seconds())
}

// keptTogether checks that two rooms have played in sync and without a blemish since a time.
func keptTogether(from clock.Host, a, b *room) {
	a.t.Helper()
	until := justNow()
	heard := recordings(a, b)
	for _, recording := range heard {
		if err := recording.CheckTone(from, until, tone); err != nil {
			a.t.Errorf("a room was disturbed: %v", err)
		}
	}
	var skews []time.Duration
	for at := from; at < until; at = at.Add(time.Second / 4) {
		skew, ok := sim.Spread(heard, at)
		if !ok {
			skew = sim.MaxLag
		}
		skews = append(skews, skew)
	}
	slices.Sort(skews)
	median, worst := skews[len(skews)/2], skews[len(skews)-1]
	report := a.t.Logf
	if median > 10*time.Microsecond || worst > 100*time.Microsecond {
		report = a.t.Errorf
	}
	report("the %s and the %s were %v apart in the median, and %v at worst", a.name, b.name, median, worst)
}

// fadedOut waits for silence, and checks that the tone did not end in a click.
func (r *room) fadedOut(since clock.Host) {
	r.t.Helper()
	r.sounds(0, 0)
	const steepest = 1.1 * sim.ProbeLevel * 2 * math.Pi * tone / 48000
	samples := append(r.heardSince(since).Trimmed(), 0, 0)
	tail := samples[max(0, len(samples)-2*24):] // half a cycle
	if len(tail) == 2 || slices.Max(tail) > sim.ProbeLevel/10 || slices.Min(tail) < -sim.ProbeLevel/10 {
		r.t.Errorf("the %s ended on %v", r.name, tail)
	}
	for i := 3; i < len(samples); i += 2 {
		if step := math.Abs(float64(samples[i] - samples[i-2])); step > steepest {
			r.t.Fatalf("the %s clicked, by %.3f", r.name, step)
		}
	}
}

func TestFaultsOfOneSpeakerHealAndSpareTheOthers(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, attic, study := l.machine("hub"), l.room("kitchen", 80, ""), l.room("attic", 15, ""), l.victimRoom("study", -60, true)
	study.boot()
	hub.driftless("source")
	hub.playOn(3)
	kitchen.sounds(tone, 1)
	together(kitchen, attic, study.room)
	began := justNow()

	lasts := func(d time.Duration) func() { return func() { time.Sleep(d) } }
	says := func(problem string) func() { return func() { hub.reports("study", problem) } }
	offline := func() {
		eventually(t, "the study to be offline", func() bool { return !hub.speakerStatus("study").Online })
	}
	takeCard := func() (mend func()) {
		defer study.crash()() // as nothing can take a card from a speaker that holds it
		return study.occupyCard()
	}
	for _, fault := range []struct {
		name      string
		inflict   func() (mend func())
		meanwhile func()
	}{
		{"a cable out for 2 s", study.pullCable, lasts(2 * time.Second)},
		{"a restart", study.crash, offline},
		{"an unplugged card", study.unplugCard, says("no sound card")},
		{"a busy card", takeCard, says("is busy")},
		{"a card that hiccups", study.stallCard, lasts(500 * time.Millisecond)},
		{"a stalled card", study.stallCard, says("keeps no time")},
		{"a short sleep", study.sleep, lasts(time.Second)},
		{"a long sleep", study.sleep, offline},
	} {
		mend := fault.inflict()
		study.room.sounds(0, 0)
		fault.meanwhile()
		mend()
		rejoins(fault.name, now(), kitchen, study.room)
		eventually(t, "the status to be clear", func() bool {
			s := hub.speakerStatus("study")
			return s.Online && s.Problem == "" && s.Group == api.Everywhere
		})
	}
	keptTogether(began, kitchen, attic)
}

func TestFaultsOfACardDoNotKeepASpeakerFromStarting(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	hub, den := l.machine("hub"), l.victimRoom("den", 20, false)
	plugIn := den.unplugCard()
	den.boot()
	den.daemon.awaitLog("--list-outputs")
	hub.source(den.room)
	hub.reports("den", "no sound card")
	file := hub.probe("probe.wav", 48000, time.Second, tone)
	hub.driftless("play", file).failsWith("den", "no sound card")

	plugIn()
	eventually(t, "the status to be clear", func() bool { return hub.speakerStatus("den").Problem == "" })
	hub.do("play", file)
	eventually(t, "the card to be released", den.room.cardIsFree)
	if err := den.room.heard().CheckProbe(time.Second, tone); err != nil {
		t.Error(err)
	}
}

func (p *process) failsWith(words ...string) {
	p.t.Helper()
	if p.exitCode() == 0 {
		p.t.Errorf("%v succeeds", p.Args[6:])
	}
	mustMention(p.t, "the error", p.stderr.String(), words...)
}

func TestFaultsOfTheSourceEndInAFadeAndLoseNothing(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.victimHub(true), l.room("kitchen", 80, ""), l.room("study", -60, "")
	app := &stranger{sockets: l.machine("phone").sockets()}
	app.probe("probe.wav", 48000, time.Minute, tone)
	hub.boot()
	hub.finds(2)
	hub.do("group", "set", "Both", "kitchen", "study")
	hub.do("set", "study", "--transport", "http")
	before := settingsOf(hub.status())
	play := hub.playOn(2)
	kitchen.sounds(tone, 1)
	together(kitchen, study)

	since := now()
	wake := hub.sleep()
	kitchen.fadedOut(since)
	time.Sleep(time.Second)
	wake()
	rejoins("the source's sleep", now(), kitchen, study)

	kitchen.sounds(tone, 1)
	study.sounds(tone, 1)
	since = now()
	restart := hub.crash()
	kitchen.fadedOut(since)
	study.fadedOut(since)
	play.failsWith("source")

	heard := app.overhear()
	restart()
	both := &target{machine: hub.machine}
	eventually(t, "the group to be announced", func() bool {
		for path := range announced(heard, "USN: "+before.groups["Both"].udn, `(?i)LOCATION: http://(\S+)description.xml`) {
			both.host, path, _ = strings.Cut(path, "/")
			both.path = "/" + path
		}
		return both.host != ""
	})
	app.mustCall(both, "SetAVTransportURI", "CurrentURI", app.serveFiles()+"/probe.wav", "CurrentURIMetaData", "")
	hub.finds(2)
	app.mustCall(both, "Play")
	together(kitchen, study)
	before.expect(t, hub.status())
}

func TestFaultsOfEventsCostNoSyncAndHeal(t *testing.T) {
	l := newLAN(t)
	hub, kitchen, study := l.victimHub(false), l.room("kitchen", 80, ""), l.room("study", -60, "")
	hub.boot()
	hub.playOn(2)
	kitchen.sounds(tone, 1)
	together(kitchen, study)
	app, direct := &stranger{sockets: l.machine("phone").sockets()}, &target{machine: study.machine}
	app.locate(direct)

	began, mend := justNow(), hub.loseEvents()
	time.Sleep(3 * time.Second) // long enough for polling to take over
	keptTogether(began, kitchen, study)
	app.expect(t, http.StatusOK, direct, direct.post(direct.path+"RenderingControl/control", setVolume(50)))
	study.sounds(tone, volumeGain(50))
	if !hub.filtered() || hub.speakerStatus("study").Level == 50 {
		t.Fatal("no event was lost")
	}
	mend()
	mended := now()
	eventually(t, "the source to learn the volume", func() bool { return hub.speakerStatus("study").Level == 50 })
	t.Logf("the source caught up after %.1f s", now().Sub(mended).Seconds())
}

func TestFaultsOfAServerOrASubscriberHoldUpNobodyElse(t *testing.T) {
	app, targets := playingHouse(t, "", "")
	group, kitchen := targets[0], targets[1]
	hung := make(chan string, 64)
	hangs := app.serve(app.address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/midway.wav" {
			_, _ = w.Write(readPart(app.dir+"/probe.wav", 0, 200_000))
		}
		hung <- r.URL.Path
		<-t.Context().Done()
	}))
	// All that follows a hang is done while it lasts, so whatever waited for it would be seen to.
	awaitHang := func(path string) {
		t.Helper()
		eventually(t, "a request for "+path, func() bool { return len(hung) > 0 && <-hung == path })
	}
	check := listenTo(t, targets[:1])
	for _, to := range targets {
		app.expect(t, http.StatusOK, to, to.subscription(hangs+"/events"))
		awaitHang("/events")
	}
	for _, path := range []string{"/silent.wav", "/midway.wav"} {
		group.driftless("play", hangs+path, "--to", "kitchen")
		awaitHang(path)
		if path == "/midway.wav" {
			eventually(t, "what there is of it to be played", func() bool { return !group.speakerStatus("kitchen").Solo })
			kitchen.heardIn.sounds(0, 0)
		}
		group.do("volume", "50", "--to", "kitchen")
		app.mustCall(kitchen, "SetAVTransportURI", "CurrentURI", hangs+"/own.wav", "CurrentURIMetaData", "")
		app.mustCall(kitchen, "Play")
		awaitHang("/own.wav")
		app.mustCall(kitchen, "SetAVTransportURI", "CurrentURI", app.music, "CurrentURIMetaData", "")
		app.mustCall(kitchen, "Play")
		kitchen.heardIn.sounds(tone, volumeGain(50))
		eventually(t, "the source to hear of it", func() bool { return group.speakerStatus("kitchen").Solo })
	}
	check()
}

func TestFaultsOfTheDiskLoseNoSettingsAndNoMusic(t *testing.T) {
	for name, spoil := range map[string]func(*victim) func(){"no space left": (*victim).fillDisk, "read-only": (*victim).lockDisk} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := newLAN(t)
			hub, den := l.victimHub(false), l.victimRoom("den", 20, false)
			both := func(do func(*victim) func()) (undo func()) {
				undoHub, undoDen := do(hub), do(den)
				return func() { undoHub(); undoDen() }
			}
			restart := func() {
				both((*victim).crash)()
				hub.finds(1)
			}

			// With nothing saved yet, each is still the same device at every start.
			mend := both(spoil)
			hub.boot()
			den.boot()
			den.daemon.awaitLog(name)
			hub.finds(1)
			first := settingsOf(hub.status())
			restart()
			first.expect(t, hub.status())
			mend()

			hub.do("group", "set", "Downstairs", "den")
			hub.do("set", "den", "--delay", "1ms", "--name", "Den")
			saved := settingsOf(hub.status())
			mend = both(spoil)
			restart()
			hub.playOn(1)
			den.room.sounds(tone, 1)
			hub.driftless("set", "den", "--delay", "2ms").failsWith("cannot save settings", name)
			hub.driftless("set", "den", "--name", "Lair").failsWith("cannot save settings", name)
			hub.driftless("group", "remove", "Downstairs").failsWith("cannot save settings", name)
			saved.expect(t, hub.status())
			den.room.wasUndisturbed()
			hub.driftless("volume", "50").failsWith("cannot save settings", name)
			den.room.sounds(tone, volumeGain(50))

			mend()
			den.daemon.terminate()
			restart()
			saved.expect(t, hub.status())
			if level := hub.speakerStatus("Den").Level; level != 50 {
				t.Errorf("the volume that could not be saved at first is now %d", level)
			}
		})
	}
}
