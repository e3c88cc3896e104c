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
	"github.com/driftless/driftless/interop/internal/testbed"
)

// playOnceFound waits until the source has a number of speakers, and starts a long probe on them.
func playOnceFound(m *testbed.Machine, speakers int) *testbed.Process {
	m.T.Helper()
	awaitExactly(m, speakers)
	return m.StartDriftless("play", m.WriteProbe("probe.wav", 48000, 3*time.Minute, tone))
}

// awaitExactly waits until the source knows exactly that many speakers, and all are online.
func awaitExactly(m *testbed.Machine, speakers int) {
	m.T.Helper()
	testbed.Eventually(m.T, "the source to find its speakers", func() bool {
		found := m.Status().Speakers
		return len(found) == speakers && !slices.ContainsFunc(found, func(s api.Speaker) bool { return !s.Online })
	})
}

// awaitProblem waits until a speaker's status names a problem.
func awaitProblem(m *testbed.Machine, speaker, problem string) {
	m.T.Helper()
	testbed.Eventually(m.T, "the status to say "+problem, func() bool {
		return strings.Contains(m.SpeakerStatus(speaker).Problem, problem)
	})
}

// awaitRecovery waits for two rooms to be in sync again after a fault has ended, and logs how long that took.
func awaitRecovery(fault string, ended clock.Host, a, b *testbed.Room) {
	a.T.Helper()

	testbed.AwaitSync(a, b)
	end := testbed.JustNow().Add(-testbed.SustainedPeriod)
	// Only the noise on the left is compared, as the tone would match at every period, however late a room is.
	heardA := leftOnly(a.RecordingSince(ended.Add(-time.Second)))
	heardB := leftOnly(b.RecordingSince(ended.Add(-time.Second)))
	at := ended
	for ; at < end; at = at.Add(50 * time.Millisecond) {
		if lag, ok := sim.Lag(heardA, heardB, at); ok && lag.Abs() < time.Millisecond {
			break
		}
	}
	a.T.Logf("%s: back within 1 ms after %.2f s, and in sync by %.2f s",
		fault, min(at, end).Sub(ended).Seconds(), end.Sub(ended).Seconds())
}

// checkStayedInSync checks that two rooms have played in sync, and without a glitch, since a true time.
func checkStayedInSync(from clock.Host, a, b *testbed.Room) {
	a.T.Helper()
	until := testbed.JustNow()
	heard := testbed.Recordings(a, b)
	for _, recording := range heard {
		if err := recording.CheckTone(from, until, tone); err != nil {
			a.T.Errorf("a room was disturbed: %v", err)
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
	median := skews[len(skews)/2]
	worst := skews[len(skews)-1]
	report := a.T.Logf
	if median > 10*time.Microsecond || worst > 100*time.Microsecond {
		report = a.T.Errorf
	}
	report("the %s and the %s were %v apart in the median, and %v at worst", a.Name, b.Name, median, worst)
}

// awaitFadeOut waits for silence, and checks that the tone did not end in a click.
func awaitFadeOut(r *testbed.Room, since clock.Host) {
	r.T.Helper()
	r.AwaitSilence()
	const steepest = 1.1 * sim.ProbeLevel * 2 * math.Pi * tone / 48000
	samples := append(r.RecordingSince(since).Trimmed(), 0, 0)
	tail := samples[max(0, len(samples)-2*24):] // half a cycle
	if len(tail) == 2 || slices.Max(tail) > sim.ProbeLevel/10 || slices.Min(tail) < -sim.ProbeLevel/10 {
		r.T.Errorf("the %s ended on %v", r.Name, tail)
	}
	for i := 3; i < len(samples); i += 2 {
		if step := math.Abs(float64(samples[i] - samples[i-2])); step > steepest {
			r.T.Fatalf("the %s clicked, by %.3f", r.Name, step)
		}
	}
}

func TestFaultsOfOneSpeakerHealAndSpareTheOthers(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	kitchen := l.Room("kitchen", 80, "")
	attic := l.Room("attic", 15, "")
	study := newFaultyRoom(l, "study", -60, true)
	study.boot()
	hub.StartDriftless("source")
	playOnceFound(hub, 3)
	kitchen.AwaitTone(tone, 1)
	testbed.AwaitSync(kitchen, attic, study.room)
	began := testbed.JustNow()

	lasts := func(d time.Duration) func() { return func() { time.Sleep(d) } }
	says := func(problem string) func() { return func() { awaitProblem(hub, "study", problem) } }
	offline := func() {
		testbed.Eventually(t, "the study to be offline", func() bool { return !hub.SpeakerStatus("study").Online })
	}
	takeCard := func() (undo func()) {
		restart := study.crash() // nothing can take a card from a speaker that holds it
		defer restart()
		return study.occupyCard()
	}
	for _, fault := range []struct {
		name      string
		inflict   func() (undo func())
		meanwhile func()
	}{
		{"a cable out for 2 s", study.pullCable, lasts(2 * time.Second)},
		{"a restart", study.crash, offline},
		{"an unplugged card", study.unplugCard, says("no sound card")},
		{"a busy card", takeCard, says("is busy")},
		{"a card that hiccups", study.stallCard, lasts(500 * time.Millisecond)},
		{"a stalled card", study.stallCard, says("keeps no time")},
		{"a short sleep", study.suspend, lasts(time.Second)},
		{"a long sleep", study.suspend, offline},
	} {
		undo := fault.inflict()
		study.room.AwaitSilence()
		fault.meanwhile()
		undo()
		awaitRecovery(fault.name, testbed.Now(), kitchen, study.room)
		testbed.Eventually(t, "the status to be clear", func() bool {
			s := hub.SpeakerStatus("study")
			return s.Online && s.Problem == "" && s.Group == api.Everywhere
		})
	}
	checkStayedInSync(began, kitchen, attic)
}

func TestFaultsOfACardDoNotKeepASpeakerFromStarting(t *testing.T) {
	t.Parallel()
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	den := newFaultyRoom(l, "den", 20, false)
	plugIn := den.unplugCard()
	den.boot()
	den.daemon.AwaitLog("--list-outputs")
	hub.StartSource(den.room)
	awaitProblem(hub, "den", "no sound card")
	file := hub.WriteProbe("probe.wav", 48000, time.Second, tone)
	hub.StartDriftless("play", file).FailsWith("den", "no sound card")

	plugIn()
	testbed.Eventually(t, "the status to be clear", func() bool { return hub.SpeakerStatus("den").Problem == "" })
	hub.RunDriftless("play", file)
	den.room.AwaitCardFree()
	if err := den.room.Recording().CheckProbe(time.Second, tone); err != nil {
		t.Error(err)
	}
}

func TestFaultsOfTheSourceEndInAFadeAndLoseNothing(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := newFaultyHub(l, true)
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	app := &rawClient{Sockets: l.Machine("phone").Sockets()}
	app.WriteProbe("probe.wav", 48000, time.Minute, tone)
	hub.boot()
	awaitExactly(hub.Machine, 2)
	hub.RunDriftless("group", "set", "Both", "kitchen", "study")
	hub.RunDriftless("set", "study", "--transport", "http")
	before := settingsOf(hub.Status())
	play := playOnceFound(hub.Machine, 2)
	kitchen.AwaitTone(tone, 1)
	testbed.AwaitSync(kitchen, study)

	const suspension = 2 * time.Second // the least length of the fault
	since := testbed.Now()
	wake := hub.suspend()
	awaitFadeOut(kitchen, since)
	study.AwaitSilence()
	testbed.AwaitRecorded(since.Add(suspension))
	wake()
	awaitRecovery("the source's sleep", testbed.Now(), kitchen, study)

	kitchen.AwaitTone(tone, 1)
	study.AwaitTone(tone, 1)
	since = testbed.Now()
	restart := hub.crash()
	awaitFadeOut(kitchen, since)
	awaitFadeOut(study, since)
	play.FailsWith("source")

	heard := captureSSDP(app.Sockets)
	restart()
	both := &target{Machine: hub.Machine}
	testbed.Eventually(t, "the group to be announced", func() bool {
		const location = `(?i)LOCATION: http://(\S+)description.xml`
		for path := range announced(heard, "USN: "+before.groups["Both"].udn, location) {
			both.host, path, _ = strings.Cut(path, "/")
			both.path = "/" + path
		}
		return both.host != ""
	})
	app.mustCall(both, "SetAVTransportURI", "CurrentURI", app.ServeFiles()+"/probe.wav", "CurrentURIMetaData", "")
	awaitExactly(hub.Machine, 2)
	app.mustCall(both, "Play")
	testbed.AwaitSync(kitchen, study)
	before.expect(t, hub.Status())
}

func TestFaultsOfEventsCostNoSyncAndHeal(t *testing.T) {
	l := testbed.NewLAN(t)
	hub := newFaultyHub(l, false)
	kitchen := l.Room("kitchen", 80, "")
	study := l.Room("study", -60, "")
	hub.boot()
	playOnceFound(hub.Machine, 2)
	kitchen.AwaitTone(tone, 1)
	testbed.AwaitSync(kitchen, study)
	app := &rawClient{Sockets: l.Machine("phone").Sockets()}
	direct := &target{Machine: study.Machine}
	app.locate(direct)

	began := testbed.JustNow()
	undo := hub.loseEvents()
	// Sync must hold for this long with no events, which is long enough for the source to fall back to polling.
	const outage = 3 * time.Second
	testbed.Eventually(t, "an event to be lost", hub.FilterMatched)
	testbed.AwaitRecorded(began.Add(outage))
	checkStayedInSync(began, kitchen, study)
	app.expect(t, http.StatusOK, direct, direct.post(direct.path+"RenderingControl/control", setVolume(50)))
	study.AwaitTone(tone, volumeGain(50))
	if !hub.FilterMatched() || hub.SpeakerStatus("study").Level == 50 {
		t.Fatal("no event was lost")
	}
	undo()
	ended := testbed.Now()
	testbed.Eventually(t, "the source to learn the volume", func() bool {
		return hub.SpeakerStatus("study").Level == 50
	})
	t.Logf("the source caught up after %.1f s", testbed.Now().Sub(ended).Seconds())
}

func TestFaultsOfAServerOrASubscriberHoldUpNobodyElse(t *testing.T) {
	app, targets := startPlayingTargets(t, "", "")
	group, kitchen := targets[0], targets[1]
	hung := make(chan string, 64)
	beginning := app.Read("probe.wav")[:200_000]
	hangs := app.Serve(app.Address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/midway.wav" {
			_, _ = w.Write(beginning) // the client may have gone
		}
		hung <- r.URL.Path
		<-t.Context().Done()
	}))
	// Each hang lasts until the test ends, so anything that waited for it would time out.
	awaitHang := func(path string) {
		t.Helper()
		testbed.Eventually(t, "a request for "+path, func() bool { return len(hung) > 0 && <-hung == path })
	}
	check := listenTo(t, targets[:1])
	for _, to := range targets {
		app.expect(t, http.StatusOK, to, to.subscription(hangs+"/events"))
		awaitHang("/events")
	}
	for _, path := range []string{"/silent.wav", "/midway.wav"} {
		group.StartDriftless("play", hangs+path, "--to", "kitchen")
		awaitHang(path)
		if path == "/midway.wav" {
			testbed.Eventually(t, "what there is of it to be played", func() bool {
				return !group.SpeakerStatus("kitchen").Standalone
			})
			kitchen.heardIn.AwaitSilence()
		}
		group.RunDriftless("volume", "50", "--to", "kitchen")
		app.mustCall(kitchen, "SetAVTransportURI", "CurrentURI", hangs+"/own.wav", "CurrentURIMetaData", "")
		app.mustCall(kitchen, "Play")
		awaitHang("/own.wav")
		app.mustCall(kitchen, "SetAVTransportURI", "CurrentURI", app.music, "CurrentURIMetaData", "")
		app.mustCall(kitchen, "Play")
		kitchen.heardIn.AwaitTone(tone, volumeGain(50))
		testbed.Eventually(t, "the source to hear of it", func() bool { return group.SpeakerStatus("kitchen").Standalone })
	}
	check()
}

func TestFaultsOfTheDiskLoseNoSettingsAndNoMusic(t *testing.T) {
	for name, spoil := range map[string]func(*faultyHost) func(){
		"no space left": (*faultyHost).fillDisk,
		"read-only":     (*faultyHost).lockDisk,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			l := testbed.NewLAN(t)
			hub := newFaultyHub(l, false)
			den := newFaultyRoom(l, "den", 20, false)
			both := func(do func(*faultyHost) func()) (undo func()) {
				undoHub := do(hub)
				undoDen := do(den)
				return func() {
					undoHub()
					undoDen()
				}
			}
			restart := func() {
				boot := both((*faultyHost).crash)
				boot()
				awaitExactly(hub.Machine, 1)
			}

			// Even if nothing could ever be saved, each daemon keeps its UDN across restarts.
			undo := both(spoil)
			hub.boot()
			den.boot()
			den.daemon.AwaitLog(name)
			awaitExactly(hub.Machine, 1)
			first := settingsOf(hub.Status())
			restart()
			first.expect(t, hub.Status())
			undo()

			hub.RunDriftless("group", "set", "Downstairs", "den")
			hub.RunDriftless("set", "den", "--delay", "1ms", "--name", "Den")
			saved := settingsOf(hub.Status())
			undo = both(spoil)
			restart()
			playOnceFound(hub.Machine, 1)
			den.room.AwaitTone(tone, 1)
			hub.StartDriftless("set", "den", "--delay", "2ms").FailsWith("cannot save settings", name)
			hub.StartDriftless("set", "den", "--name", "Lair").FailsWith("cannot save settings", name)
			hub.StartDriftless("group", "remove", "Downstairs").FailsWith("cannot save settings", name)
			saved.expect(t, hub.Status())
			den.room.CheckUndisturbed()
			hub.StartDriftless("volume", "50").FailsWith("cannot save settings", name)
			den.room.AwaitTone(tone, volumeGain(50))

			undo()
			den.daemon.Terminate()
			restart()
			saved.expect(t, hub.Status())
			if level := hub.SpeakerStatus("Den").Level; level != 50 {
				t.Errorf("the volume that could not be saved at first is now %d", level)
			}
		})
	}
}
