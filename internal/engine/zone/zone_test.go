package zone

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
)

// expectExact checks that a card's sound ends with a signal from a frame on, bit for bit.
func (f *fixture) expectExact(c *card, s signal, from int64) {
	f.t.Helper()
	defer f.lock()()
	at := slices.Index(c.frames, s.frame(from))
	for n := from; n < s.Length(); n++ {
		if at < 0 || at >= len(c.frames) || c.frames[at] != s.frame(n) {
			f.t.Fatalf("frame %d at %d Hz is missing or altered", n, s.format.Rate)
		}
		at++
	}
	endedAt := c.line.TimeOf(clock.Frame(at))
	f.expectNear("seconds from the last frame to Stopped", f.stoppedAt.Sub(endedAt).Seconds(), 0.02, 0.0201)
}

func TestLoneSpeakerIsBitExact(t *testing.T) {
	a := &speaker{ppm: 80}
	simulate(t, func(f *fixture) {
		mono := signal{format: audio.Format{Rate: 11025, Layout: audio.Mono}, from: 1, to: 1.5}
		for _, s := range []signal{stereo(8000, 1, 2), stereo(44056, 2, 2.5), mono} {
			f.play(s)
			f.run(clock.Seconds(s.to-s.from) + 400*ms)
			f.expectExact(a.card(), s, 0)
			expect(f, "finished", f.Status().Finished, true)
		}
		s := stereo(11025, 3, 5)
		f.play(s)
		f.run(500 * ms)
		expect(f, "Seek", f.Seek(1200*ms), nil)
		f.run(1500 * ms)
		f.expectExact(a.card(), s, s.format.Frames(1221*ms))
	}, a, &speaker{offline: true})
}

func TestLoneSpeakerFadesOutBeforeItChangesRate(t *testing.T) {
	a := &speaker{ppm: -50}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 9))
		f.run(time.Second)
		old := a.card()
		asked := now()
		s := stereo(12000, 1, 2)
		f.Load(media(s))
		f.run(2 * time.Second)
		f.expectNoClick(old, asked)
		expect(f, "level at closing", gainOf(old.frames[len(old.frames)-1]) < 0.01, true)
		f.expectExact(a.card(), s, 0)
	}, a)
}

func TestGroupPlaysEveryFrameInSyncAndThenSleeps(t *testing.T) {
	a, b, c := &speaker{ppm: 100}, &speaker{ppm: -100, slow: 700 * ms}, &speaker{}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 2), stereo(8000, 2, 3), stereo(11025, 3, 5))
		f.run(500 * ms)
		for number := 1; number <= 3; number++ {
			f.run(time.Second)
			f.expectSync(a, b, c)
			s := f.Status()
			expect(f, "track", s.Number, number)
			f.expectNear("elapsed", float64(number)+s.Elapsed.Seconds(), a.card().playing(now()), 0.021)
		}
		sentTogether := a.lastSent() == b.lastSent() && b.lastSent() == c.lastSent()
		expect(f, "a small group's feeds share a wake-up", sentTogether, true)
		f.run(3 * time.Second)
		f.expectClosed()
		for _, s := range f.speakers {
			f.expectWhole(s.card(), 5)
		}
		expect(f, "states", f.log, []timeline.State{timeline.Starting, timeline.Playing, timeline.Stopped})
		reads := f.reads.Load()
		f.run(time.Hour)
		expect(f, "wake-ups when idle", f.reads.Load()-reads, 0)
	}, a, b, c)
}

func TestALargeGroupsFeedsDoNotLeaveInOneBurst(t *testing.T) {
	speakers := make([]*speaker, 3*feedsPerSlot)
	for i := range speakers {
		speakers[i] = &speaker{}
	}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 9))
		f.run(2 * time.Second)
		bursts := map[clock.Ref]int{}
		for _, s := range speakers {
			bursts[s.lastSent()]++
		}
		for _, feeds := range bursts {
			expect(f, "feeds in a burst", feeds, feedsPerSlot)
		}
	}, speakers...)
}

func TestOnlyALargeSiteDelaysTheStartForItsFirstReports(t *testing.T) {
	for count, want := range map[int]timeline.State{
		SmallSiteSize:       timeline.Playing,
		SmallSiteSize + 100: timeline.Starting,
	} {
		speakers := make([]*speaker, count)
		for i := range speakers {
			speakers[i] = &speaker{}
		}
		simulate(t, func(f *fixture) {
			f.play(stereo(8000, 1, 9))
			f.run(900 * ms)
			expect(f, "state", f.Status().State, want)
			f.run(600 * ms)
			expect(f, "later state", f.Status().State, timeline.Playing)
		}, speakers...)
	}
}

func TestCommandsAreHeardSoonTogetherAndWithAFade(t *testing.T) {
	a, b := &speaker{ppm: 100}, &speaker{ppm: -100}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 9), stereo(8000, 10, 15))
		var asked []clock.Ref
		for _, command := range []func() error{
			f.Pause, f.Play, func() error { return f.Seek(5 * time.Second) }, func() error { return f.Skip(+1) },
		} {
			f.run(time.Second)
			asked = append(asked, now())
			expect(f, "error", command(), nil)
		}
		f.run(time.Second)
		asked = append(asked, now())
		f.Stop()
		f.run(2 * time.Second)
		got, other := a.card().passages(), b.card().passages()
		if len(got) != 4 || len(other) != 4 {
			f.t.Fatalf("heard %v and %v", got, other)
		}
		for i, at := range []clock.Ref{got[0].until, got[1].start, got[2].start, got[3].start, got[3].until} {
			f.expectNear("seconds until heard", at.Sub(asked[i]).Seconds(), 0.2, 0.2)
		}
		for i := range got {
			f.expectNear("start", got[i].start.Sub(other[i].start).Seconds(), 0, 200e-6)
			f.expectNear("end", got[i].until.Sub(other[i].until).Seconds(), 0, 200e-6)
		}
		f.expectNear("resumed at", got[1].from, got[0].to, 400e-6)
		f.expectNear("sought", got[2].from, 6.01, 400e-6)
		f.expectNear("skipped to", got[3].from, 10, 200e-6)
	}, a, b)
}

func TestLongPauseClosesTheFeedsAndLosesNothing(t *testing.T) {
	a, b := &speaker{ppm: 100}, &speaker{ppm: -100}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 9))
		f.run(time.Second)
		old := a.card()
		asked := now()
		expect(f, "Pause", f.Pause(), nil)
		f.run(time.Minute)
		f.expectClosed()
		expect(f, "Play", f.Play(), nil)
		f.run(400 * ms)
		f.expectSync(a, b)
		f.expectNoClick(old, asked)
		f.expectNoClick(a.card(), asked)
		f.expectNear("resumed at", a.card().passages()[0].from, old.passages()[0].to, 400e-6)
	}, a, b)
}

func TestOppositeDelays(t *testing.T) {
	a, b := &speaker{ppm: 100, delay: 2 * time.Second}, &speaker{ppm: -100, delay: -2 * time.Second}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 4), stereo(8000, 4, 8))
		f.run(5 * time.Second)
		f.expectSync(a, b)
		f.run(8 * time.Second)
		f.expectWhole(a.card(), 8)
		f.expectWhole(b.card(), 8)
		f.expectNear("seconds until Stopped", f.stoppedAt.Sub(a.card().passages()[0].until).Seconds(), 0.02, 0.02)
	}, a, b)
}

func TestDelayChangesDuringPlay(t *testing.T) {
	a, b := &speaker{ppm: 100}, &speaker{ppm: -100}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 0, 15.5))
		f.run(2503 * ms)
		from := now()
		for _, delay := range []time.Duration{2 * time.Second, 0, -2 * time.Second, 10 * ms} {
			f.change(func() { b.delay = delay })
			f.run(2 * time.Second)
			f.expectSync(a, b)
		}
		f.expectNoClick(a.card(), from)
		f.expectNoClick(b.card(), from)
		expect(f, "the other's passages", len(a.card().passages()), 1)
	}, a, b)
}

func TestRandomCommandsAndMembers(t *testing.T) { testRandomCommands(t, 0) }

func testRandomCommands(t *testing.T, seeds ...uint64) {
	for _, seed := range seeds {
		a, b := &speaker{ppm: 100}, &speaker{ppm: -100, slow: 50 * ms}
		simulate(t, func(f *fixture) {
			f.t.Logf("seed %d", seed)
			random := rand.New(rand.NewPCG(seed, 0))
			f.play(stereo(8000, 1, 15))
			f.run(500 * ms)
			from := now()
			// Every start is a seek, as a track's own first frame is rightly not faded in.
			// Commands may be refused in the state that they meet, which is part of the test.
			seek := func() { _ = f.Seek(time.Duration(1+random.IntN(3000)) * ms) }
			commands := []func(){
				func() { _ = f.Play() }, func() { _ = f.Play() }, func() { _ = f.Pause() }, seek,
				func() {
					f.Stop()
					seek()
				},
				func() { f.markTaken(b) },
				func() {
					c := b.card()
					f.change(func() { c.err = errRestarted })
				},
				func() { f.change(func() { b.delay = time.Duration(random.IntN(5)-2) * 50 * ms }) },
			}
			for range 40 {
				commands[random.IntN(len(commands))]()
				f.run(time.Duration(random.IntN(20)*random.IntN(30)) * ms)
			}
			expect(f, "Play", f.Play(), nil)
			f.run(time.Second)
			expect(f, "state", f.Status().State, timeline.Playing)
			f.expectSync(a, b)
			for _, c := range slices.Concat(a.cards, b.cards) {
				f.expectNoClick(c, from)
			}
		}, a, b)
	}
}
