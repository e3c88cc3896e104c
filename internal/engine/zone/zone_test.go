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
func (r *rig) expectExact(c *card, s signal, from int64) {
	r.t.Helper()
	defer r.lock()()
	at := slices.Index(c.frames, s.frame(from))
	for n := from; n < s.Length(); n, at = n+1, at+1 {
		if at < 0 || at >= len(c.frames) || c.frames[at] != s.frame(n) {
			r.t.Fatalf("frame %d at %d Hz is missing or altered", n, s.format.Rate)
		}
	}
	r.expectNear("seconds from the last frame to Stopped", r.stoppedAt.Sub(c.line.TimeOf(clock.Frame(at))).Seconds(), 0.0199, 0.02)
}

func TestLoneSpeakerIsBitExact(t *testing.T) {
	a := &speaker{ppm: 80}
	simulate(t, func(r *rig) {
		mono := signal{format: audio.Format{Rate: 11025, Layout: audio.Mono}, from: 1, to: 1.5}
		for _, s := range []signal{stereo(8000, 1, 2), stereo(44056, 2, 2.5), mono} {
			r.play(s)
			r.run(clock.Seconds(s.to-s.from) + 400*ms)
			r.expectExact(a.card(), s, 0)
			expect(r, "finished", r.Status().Finished, true)
		}
		s := stereo(11025, 3, 5)
		r.play(s)
		r.run(500 * ms)
		expect(r, "Seek", r.Seek(1200*ms), nil)
		r.run(1500 * ms)
		r.expectExact(a.card(), s, s.format.Frames(1221*ms))
	}, a, &speaker{offline: true})
}

func TestLoneSpeakerFadesOutBeforeItChangesRate(t *testing.T) {
	a := &speaker{ppm: -50}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(time.Second)
		old, asked, s := a.card(), now(), stereo(12000, 1, 2)
		r.Load(media(s))
		r.run(2 * time.Second)
		r.expectNoClick(old, asked)
		expect(r, "level at closing", gainOf(old.frames[len(old.frames)-1]) < 0.01, true)
		r.expectExact(a.card(), s, 0)
	}, a)
}

func TestGroupPlaysEveryFrameInSyncAndThenSleeps(t *testing.T) {
	a, b, c := &speaker{ppm: 100}, &speaker{ppm: -100, slow: 700 * ms}, &speaker{}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 2), stereo(8000, 2, 3), stereo(11025, 3, 5))
		r.run(500 * ms)
		for number := 1; number <= 3; number++ {
			r.run(time.Second)
			r.expectSync(a, b, c)
			s := r.Status()
			expect(r, "track", s.Number, number)
			r.expectNear("elapsed", float64(number)+s.Elapsed.Seconds(), a.card().playing(now()), 0.021)
		}
		expect(r, "a small group's feeds share a waking", a.lastSent() == b.lastSent() && b.lastSent() == c.lastSent(), true)
		r.run(3 * time.Second)
		r.expectClosed()
		for _, s := range r.speakers {
			r.expectWhole(s.card(), 5)
		}
		expect(r, "states", r.log, []timeline.State{timeline.Starting, timeline.Playing, timeline.Stopped})
		reads := r.reads.Load()
		r.run(time.Hour)
		expect(r, "wake-ups when idle", r.reads.Load()-reads, 0)
	}, a, b, c)
}

func TestALargeGroupsFeedsDoNotLeaveInOneBurst(t *testing.T) {
	speakers := make([]*speaker, 3*seatsInSlot)
	for i := range speakers {
		speakers[i] = &speaker{}
	}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(2 * time.Second)
		bursts := map[clock.Ref]int{}
		for _, s := range speakers {
			bursts[s.lastSent()]++
		}
		for _, feeds := range bursts {
			expect(r, "feeds in a burst", feeds, seatsInSlot)
		}
	}, speakers...)
}

func TestOnlyACrowdWaitsForItsFirstReportsToEbb(t *testing.T) {
	for count, want := range map[int]timeline.State{crowd: timeline.Playing, crowd + 100: timeline.Starting} {
		speakers := make([]*speaker, count)
		for i := range speakers {
			speakers[i] = &speaker{}
		}
		simulate(t, func(r *rig) {
			r.play(stereo(8000, 1, 9))
			r.run(900 * ms)
			expect(r, "state", r.Status().State, want)
			r.run(600 * ms)
			expect(r, "later state", r.Status().State, timeline.Playing)
		}, speakers...)
	}
}

func TestCommandsAreHeardSoonTogetherAndWithAFade(t *testing.T) {
	a, b := &speaker{ppm: 100}, &speaker{ppm: -100}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9), stereo(8000, 10, 15))
		var asked []clock.Ref
		for _, command := range []func() error{
			r.Pause, r.Play, func() error { return r.Seek(5 * time.Second) }, func() error { return r.Skip(+1) },
		} {
			r.run(time.Second)
			asked = append(asked, now())
			expect(r, "error", command(), nil)
		}
		r.run(time.Second)
		asked = append(asked, now())
		r.Stop()
		r.run(2 * time.Second)
		got, other := a.card().passages(), b.card().passages()
		if len(got) != 4 || len(other) != 4 {
			r.t.Fatalf("heard %v and %v", got, other)
		}
		for i, at := range []clock.Ref{got[0].until, got[1].start, got[2].start, got[3].start, got[3].until} {
			r.expectNear("seconds until heard", at.Sub(asked[i]).Seconds(), 0.2, 0.2)
		}
		for i := range got {
			r.expectNear("start", got[i].start.Sub(other[i].start).Seconds(), 0, 200e-6)
			r.expectNear("end", got[i].until.Sub(other[i].until).Seconds(), 0, 200e-6)
		}
		r.expectNear("resumed at", got[1].from, got[0].to, 400e-6)
		r.expectNear("sought", got[2].from, 6.01, 400e-6)
		r.expectNear("skipped to", got[3].from, 10, 200e-6)
	}, a, b)
}

func TestLongPauseClosesTheFeedsAndLosesNothing(t *testing.T) {
	a, b := &speaker{ppm: 100}, &speaker{ppm: -100}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(time.Second)
		old, asked := a.card(), now()
		expect(r, "Pause", r.Pause(), nil)
		r.run(time.Minute)
		r.expectClosed()
		expect(r, "Play", r.Play(), nil)
		r.run(400 * ms)
		r.expectSync(a, b)
		r.expectNoClick(old, asked)
		r.expectNoClick(a.card(), asked)
		r.expectNear("resumed at", a.card().passages()[0].from, old.passages()[0].to, 400e-6)
	}, a, b)
}

func TestOppositeDelays(t *testing.T) {
	a, b := &speaker{ppm: 100, delay: 2 * time.Second}, &speaker{ppm: -100, delay: -2 * time.Second}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 4), stereo(8000, 4, 8))
		r.run(5 * time.Second)
		r.expectSync(a, b)
		r.run(8 * time.Second)
		r.expectWhole(a.card(), 8)
		r.expectWhole(b.card(), 8)
		r.expectNear("seconds until Stopped", r.stoppedAt.Sub(a.card().passages()[0].until).Seconds(), 0.02, 0.02)
	}, a, b)
}

func TestDelayChangesDuringPlay(t *testing.T) {
	a, b := &speaker{ppm: 100}, &speaker{ppm: -100}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 0, 15.5))
		r.run(2503 * ms)
		from := now()
		for _, delay := range []time.Duration{2 * time.Second, 0, -2 * time.Second, 10 * ms} {
			r.change(func() { b.delay = delay })
			r.run(2 * time.Second)
			r.expectSync(a, b)
		}
		r.expectNoClick(a.card(), from)
		r.expectNoClick(b.card(), from)
		expect(r, "the other's passages", len(a.card().passages()), 1)
	}, a, b)
}

func TestRandomCommandsAndMembers(t *testing.T) {
	seeds := uint64(8)
	if testing.Short() {
		seeds = 1
	}
	for seed := range seeds {
		a, b := &speaker{ppm: 100}, &speaker{ppm: -100, slow: 50 * ms}
		simulate(t, func(r *rig) {
			r.t.Logf("seed %d", seed)
			random := rand.New(rand.NewPCG(seed, 0))
			r.play(stereo(8000, 1, 15))
			r.run(500 * ms)
			from := now()
			// Every start is a seek, as a track's own first frame is rightly not faded in.
			seek := func() { _ = r.Seek(time.Duration(1+random.IntN(3000)) * ms) }
			commands := []func(){
				func() { _ = r.Play() }, func() { _ = r.Play() }, func() { _ = r.Pause() }, seek,
				func() { r.Stop(); seek() }, func() { r.Release(b) },
				func() { c := b.card(); r.change(func() { c.err = errRestarted }) },
				func() { r.change(func() { b.delay = time.Duration(random.IntN(5)-2) * 50 * ms }) },
			}
			for range 40 {
				commands[random.IntN(len(commands))]()
				r.run(time.Duration(random.IntN(20)*random.IntN(30)) * ms)
			}
			expect(r, "Play", r.Play(), nil)
			r.run(time.Second)
			expect(r, "state", r.Status().State, timeline.Playing)
			r.expectSync(a, b)
			for _, c := range slices.Concat(a.cards, b.cards) {
				r.expectNoClick(c, from)
			}
		}, a, b)
	}
}
