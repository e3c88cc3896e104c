package zone

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/testutil/inputtest"
	"github.com/driftless/driftless/internal/timing/clock"
)

// commandTime is how soon a command must be heard.
const commandTime = 400 * ms

func (f *fixture) expectBuffered(s *speaker, atLeast time.Duration) {
	f.t.Helper()
	if got := s.card().buffered(); got < atLeast {
		f.t.Errorf("%s has %v buffered, want %v", s.name, got, atLeast)
	}
}

// expectSameSound checks that two cards with one line have played the same frames since a time.
func (f *fixture) expectSameSound(a, b *card, from clock.Ref, within float64) {
	f.t.Helper()
	defer f.lock()()
	for i := a.line.FrameAt(from); i < a.line.FrameAt(now()); i++ {
		x, y := a.frames[i], b.frames[i]
		if off := gainOf([2]float32{x[0] - y[0], x[1] - y[1]}); off > within {
			f.t.Fatalf("%v ago, %s played %v and %s played %v", now().Sub(a.line.TimeOf(i)), a.name, x, b.name, y)
		}
	}
}

func TestTheBufferFillsAndStaysFullAcrossTracks(t *testing.T) {
	a, released := &speaker{ppm: 80}, &speaker{ppm: -60, unrevisable: true}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 8), stereo(11025, 8, 12), stereo(8000, 12, 15))
		f.run(200 * ms)
		f.expectSync(a, released)
		f.run(4500 * ms)
		for range 90 {
			f.expectBuffered(a, 3*time.Second)
			f.expectSync(a, released)
			f.run(100 * ms)
		}
		f.run(2 * time.Second)
		f.expectWhole(a.card(), 15)
		expect(f, "the revisions", a.card().revisions, 0)
		f.expectClosed()
	}, a, released)
}

// The released speaker is sent each frame once, just before it is due. So it shows what the other should play.
func TestRevisionsLeaveExactlyWhatAFeedWithoutThemPlays(t *testing.T) {
	for seed := range uint64(2) {
		a, released := &speaker{ppm: 80}, &speaker{ppm: 80, unrevisable: true}
		simulate(t, func(f *fixture) {
			random := rand.New(rand.NewPCG(seed, 1))
			album := media(stereo(8000, 1, 5), stereo(11025, 5, 7), stereo(8000, 7, 7.5), stereo(8000, 7.5, 12))
			commands := []func(){
				func() { _ = f.Seek(time.Duration(random.IntN(2000)) * ms) },
				func() { _ = f.Skip(1) },
				func() { _ = f.Skip(-1) },
				func() { f.LoadNext(media(stereo(8000, 12, 15))) },
				func() { f.SetMode(queue.Mode{RepeatAll: true}) },
				func() { f.SetMode(queue.Mode{RepeatOne: true}) },
				func() { f.Load(album) },
				func() {
					_ = f.Pause()
					f.run(time.Duration(random.IntN(900)) * ms)
					_ = f.Play()
				},
			}
			f.Load(album)
			f.SetMode(queue.Mode{RepeatAll: true})
			expect(f, "Play", f.Play(), nil)
			from := now()
			for range 40 {
				f.run(time.Duration(random.IntN(3000)) * ms)
				commands[random.IntN(len(commands))]()
			}
			f.run(time.Second)
			f.expectSameSound(a.card(), released.card(), from.Add(200*ms), 1e-4)
			if a.card().revisions < 15 || len(a.cards) != 1 {
				t.Errorf("there were %d revisions, on %d feeds", a.card().revisions, len(a.cards))
			}
		}, a, released)
	}
}

func TestCommandsAreHeardQuicklyAndTogetherThroughAFullBuffer(t *testing.T) {
	a, b := &speaker{ppm: 80}, &speaker{ppm: -60}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 15), stereo(8000, 2, 15))
		// after gives a command once the buffers are full, and waits for commandTime.
		after := func(name string, command func() error) {
			f.run(5*time.Second + 7*ms)
			f.expectBuffered(a, 3*time.Second)
			expect(f, name, command(), nil)
			f.run(commandTime)
		}
		after("Seek", func() error { return f.Seek(2 * time.Second) })
		f.expectNear("the place after a seek", a.card().playing(now()), 3.1, 0.1)
		f.expectSync(a, b)
		after("Skip", func() error { return f.Skip(1) })
		f.expectNear("the place in the next track", a.card().playing(now()), 2.1, 0.1)
		f.expectSync(a, b)

		after("Pause", f.Pause)
		ends := func(s *speaker) clock.Ref { return s.card().passages()[2].until }
		f.expectNear("the time between the pauses", ends(a).Sub(ends(b)).Seconds(), 0, 200e-6)
		if ends(a) > now().Add(-20*ms) {
			t.Errorf("the pause is heard in %v", ends(a).Sub(now()))
		}
	}, a, b)
}

func TestAChangedSettingIsHeardQuicklyWithoutAClick(t *testing.T) {
	for _, role := range []mix.Role{mix.All, mix.LFE, mix.Binaural} {
		// The other speaker has the new gain all along, and shows what the first must end up playing.
		changed := &speaker{ppm: 80, role: role}
		other := &speaker{ppm: 80, role: role, gainDB: -6}
		simulate(t, func(f *fixture) {
			f.play(stereo(16000, 1, 15))
			f.run(5 * time.Second)
			from := now()
			f.change(func() { changed.gainDB = -6 })
			f.run(commandTime)
			heard := now()
			f.run(time.Second)
			f.expectSameSound(changed.card(), other.card(), heard, 1e-4)
			f.expectNoStep(changed.card(), from, 0.003)
			expect(f, fmt.Sprint("the other's revisions as ", role), other.card().revisions, 0)
		}, changed, other)
	}
}

func TestAJoinAndALeaveKeepTheOthersBuffersFull(t *testing.T) {
	a, b := &speaker{ppm: 10000, leads: true}, &speaker{ppm: -60}
	joining := &speaker{ppm: 15, offline: true}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 30))
		f.run(5 * time.Second)
		from := now()
		f.change(func() { joining.offline = false })
		f.run(commandTime)
		f.expectSync(a, b, joining)
		f.SetMembers([]Member{b, joining}, false)
		f.run(commandTime)
		f.expectBuffered(b, 3*time.Second)
		f.run(8 * time.Second)
		f.expectSync(b, joining)
		f.expectNoClick(b.card(), from)
	}, a, b, joining)
}

func TestFramesAreRevisedWhenTheLineMoves(t *testing.T) {
	a, b := &speaker{ppm: 80}, &speaker{ppm: -60}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 15))
		f.run(5 * time.Second)
		f.change(func() { b.cards[0].line.At = b.cards[0].line.At.Add(30 * ms) })
		f.run(commandTime)
		f.expectSync(a, b)
		f.expectBuffered(a, 3*time.Second)
	}, a, b)
}

func TestAnAnnouncementIsSentAheadToo(t *testing.T) {
	a, released := &speaker{ppm: 80}, &speaker{ppm: 80, unrevisable: true}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 30))
		f.run(5 * time.Second)
		from := now()
		speech := &Announcement{Ducker: NewDucker(now(), false), Player: timeline.NewPlayer(inputtest.Opener)}
		speech.Player.Load(media(stereo(11025, 10, 20)))
		expect(f, "Play", speech.Player.Play(), nil)
		f.change(func() { a.announcement, released.announcement = speech, speech })
		f.run(50 * ms)
		speech.Begin([]*timeline.Player{speech.Player})
		f.run(commandTime)
		at := a.card().at(now())
		f.expectNear("the level with the announcement", math.Hypot(at[0], at[1]), 0.9, 0.1)
		expect(f, "the music alone is heard", !math.IsNaN(a.card().playing(now())), false)
		f.run(6 * time.Second)
		f.expectBuffered(a, 3*time.Second)
		speech.Player.Stop()
		speech.End()
		f.run(time.Second)
		f.change(func() { a.announcement, released.announcement = nil, nil })
		f.run(time.Second)
		f.expectSameSound(a.card(), released.card(), from, 1e-4)
	}, a, released)
}

func TestAnAnnouncementLeavesTheBufferDeepBeforeItBeginsAndWithoutMusic(t *testing.T) {
	a := &speaker{ppm: 80}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 30))
		f.run(5 * time.Second)
		speech := &Announcement{Ducker: NewDucker(now(), false), Player: timeline.NewPlayer(inputtest.Opener)}
		speech.Player.Load(media(stereo(8000, 10, 20)))
		expect(f, "Play", speech.Player.Play(), nil)
		defer speech.Player.Stop()
		f.change(func() { a.announcement = speech })
		f.KeepOpen([]Member{a})
		f.run(time.Second)
		f.expectBuffered(a, 3*time.Second)

		expect(f, "Pause", f.Pause(), nil)
		speech.Begin([]*timeline.Player{speech.Player})
		f.run(5 * time.Second)
		f.expectBuffered(a, 3*time.Second)
		at := a.card().at(now())
		f.expectNear("the announcement's level", math.Hypot(at[0], at[1]), 1-duckedGain, 1e-4)
	}, a)
}

func TestARevisionOfALiveInputWithLittleLatencyLeavesNoHole(t *testing.T) {
	a := &speaker{ppm: 80}
	simulate(t, func(f *fixture) {
		f.playLive(&sender{ppm: 100, block: 100 * ms}, Pacing{Latency: 330 * ms})
		f.run(3 * time.Second)
		from := now()
		for i := range 30 {
			f.change(func() { a.gainDB = -0.1 * float64(i%2) })
			f.run(207 * ms)
		}
		f.expectNoClick(a.card(), from)
	}, a)
}

// trickle is a station whose server sends a burst, and then no faster than real time.
type trickle struct {
	signal
	ctx   context.Context
	began time.Time
	burst time.Duration
}

func (s *trickle) Read(samples []float32) (int, error) {
	wake.After(s.ctx, s.format.Duration(s.at+800)-s.burst-time.Since(s.began))
	return s.signal.Read(samples[:2*800])
}

func TestRadioIsSentAsFarAheadAsItsServerAllows(t *testing.T) {
	a := &speaker{}
	simulate(t, func(f *fixture) {
		f.Load(queue.Single(inputtest.Track("", func(ctx context.Context) (input.Content, error) {
			return input.Content{Stream: &trickle{stereo(8000, 1, 13), ctx, time.Now(), 1500 * ms}}, nil
		})))
		expect(f, "Play", f.Play(), nil)
		f.run(6 * time.Second)
		f.expectBuffered(a, 1400*ms)
		f.run(8 * time.Second)
		f.expectWhole(a.card(), 13)
		expect(f, "the revisions", a.card().revisions, 0)
	}, a)
}

func TestALiveInputUsesItsLatencyAsBuffer(t *testing.T) {
	for _, latency := range []time.Duration{time.Second, 6 * time.Second} {
		a, b := &speaker{ppm: 80}, &speaker{ppm: -60, unrevisable: true}
		simulate(t, func(f *fixture) {
			f.playLive(&sender{ppm: 100, block: 20 * ms, jitter: ms}, Pacing{Latency: latency})
			f.run(30 * time.Second)
			f.expectBuffered(a, latency-100*ms)
			f.expectNear("the skew", a.card().playing(now()), b.card().playing(now()), 100e-6)
			expect(f, "the passages", len(a.card().passages()), 1)
		}, a, b)
	}
}

func TestTheLatencyGrowsOnANetworkThatStallsUnlessItWasAskedFor(t *testing.T) {
	const stall = 3200 * ms
	for _, asked := range []time.Duration{0, time.Second} {
		a := &speaker{ppm: 80}
		simulate(t, func(f *fixture) {
			s := &sender{ppm: 100, block: 20 * ms}
			f.playLive(s, Pacing{Latency: asked})
			f.run(5 * time.Second)
			f.change(func() { a.stall = stall })
			f.run(20 * time.Second)
			if asked != 0 {
				f.expectNear("the latency", s.latency(a), asked.Seconds(), 0.01)
				return
			}
			f.expectBuffered(a, stall*5/4)
			f.expectOneProblem("stalled")
			got := a.card().passages()
			if len(got) != 2 || math.Abs(got[1].from-got[0].to) > 0.01 {
				t.Errorf("the speaker played %v", got)
			}
		}, a)
	}
}
