package timeline

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
)

// expectUnbroken checks that the sound stopped once, and went on from where its fade-out began.
func (f *fixture) expectUnbroken() {
	f.t.Helper()
	got := f.runs()
	if len(got) != 2 || got[0].from != 0 {
		f.t.Fatalf("sound: %v", got)
	}
	faded := got[1].from - got[0].to
	if faded < 0 || faded > 2*fadeFrames {
		f.t.Fatalf("sound: %v", got)
	}
	// The two fades of the same frames add up to those frames.
	var sum, want float64
	for _, v := range f.out {
		sum += float64(v)
	}
	for n := range got[1].to {
		want += float64(numbered(n))
	}
	lost := (want - sum) * 2 // in frames, as each sample is about one half
	if faded < fadeFrames && math.Abs(lost) > 0.1 {
		f.t.Errorf("%.1f frames were lost", lost)
	}
}

func TestPauseLosesNothingAndNeverClicks(t *testing.T) {
	// The pause sweeps across the join of two tracks.
	for at := 970 * ms; at <= 1040*ms; at += tick {
		for _, length := range []time.Duration{0, 3 * time.Second} {
			simulate(t, func(f *fixture) {
				f.play(f.track("a", 0, 8030), f.track("b", 8030, 80000))
				f.run(at)
				f.must(f.Pause())
				f.run(length)
				expect(f, "state", f.Status().State, Paused)
				f.must(f.Play())
				f.run(100 * ms)
				expect(f, "state", f.status.State, Starting)
				f.run(300 * ms)
				expect(f, "state", f.status.State, Playing)
				f.expectNoClick(rate / 10)
				f.expectUnbroken()
			})
		}
	}
}

func TestSeek(t *testing.T) {
	for name, commands := range map[string]func(*fixture){
		"before play": func(f *fixture) {
			f.must(f.Seek(time.Second))
			f.must(f.Play())
		},
		"after play": func(f *fixture) {
			f.must(f.Play())
			f.must(f.Seek(time.Second))
		},
		"while paused": func(f *fixture) {
			f.must(f.Play())
			f.must(f.Pause())
			f.must(f.Skip(+1))
			f.must(f.Skip(-1))
			f.must(f.Seek(time.Second))
			f.run(time.Second)
			expect(f, "state", f.status.State, Paused)
			expect(f, "elapsed", f.status.Elapsed, time.Second)
			f.must(f.Play())
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, live := range []bool{false, true} {
				simulate(t, func(f *fixture) {
					first := f.stream("a", ramp{numbers: numbers{0, 12000}, live: live})
					f.Load(queue.Media{Tracks: []input.Track{first, f.track("b", 12000, 13000)}})
					commands(f)
					f.run(time.Second)
					f.expectSound(numbers{8000 + fadeFrames, 13000})
				})
			}
		})
	}
}

func TestLoadWhilePlayingSwitches(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.track("a", 0, 80000))
		f.run(510 * ms)
		f.Load(queue.Single(f.track("b", 90000, 92000)))
		f.run(time.Second)
		f.expectSound(numbers{0, 4001}, numbers{90000, 92000})
		expect(f, "log", f.log, []string{"starting a", "playing a", "starting b", "playing b", "stopped b"})
	})
}

func TestStartHasNoEffectAfterAPause(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.track("a", 0, 8000))
		f.must(f.Pause())
		f.Start()
		f.must(f.Play())
		expect(f, "started", f.Advance(f.now).Started, false)
	})
}

func TestImpossibleCommandsAreRefused(t *testing.T) {
	simulate(t, func(f *fixture) {
		expect(f, "with no media", []error{f.Play(), f.Pause(), f.Seek(0), f.Skip(+1), f.SeekTrack(1)},
			[]error{ErrEmpty, ErrNotPlaying, ErrEmpty, ErrEmpty, ErrEmpty})
		f.play(f.track("a", 0, 8000))
		f.run(100 * ms)
		expect(f, "out of range",
			[]error{f.Seek(-1), f.Seek(time.Minute), f.Skip(+1), f.Skip(-1), f.SeekTrack(0), f.SeekTrack(2)},
			[]error{ErrPastEnd, ErrPastEnd, ErrNoSuchTrack, ErrNoSuchTrack, ErrNoSuchTrack, ErrNoSuchTrack})
		f.run(time.Second)
		f.expectSound(numbers{0, 8000})
	})
}

func TestRandomCommands(t *testing.T) {
	for seed := range uint64(30) {
		simulate(t, func(f *fixture) {
			f.t.Logf("seed %d", seed)
			random := rand.New(rand.NewPCG(seed, 0))
			coin := func() bool { return random.IntN(3) == 0 }
			media := func() queue.Media {
				all := []input.Track{
					f.track("long", 0, 30000), f.track("short", 0, 100), failing("x"),
					list("list", f.track("a", 0, 3000), failing("y")),
					f.stream("stalls", ramp{numbers: numbers{0, 9000}, stallAt: 5000, stall: time.Second}),
					f.stream("cut", ramp{numbers: numbers{0, 2000}, err: errBroken, live: true}),
				}
				random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
				return queue.Media{Tracks: all[:random.IntN(len(all))]}
			}
			// Many of these are refused in the state that they meet, which is part of the test.
			commands := []func(){
				func() { _ = f.Play() }, func() { _ = f.Play() }, func() { _ = f.Pause() }, f.Stop,
				func() { f.Load(media()) }, func() { f.LoadNext(media()) },
				func() {
					f.SetMode(queue.Mode{Shuffle: coin(), RepeatAll: coin(), RepeatOne: coin(), StopAfter: coin()})
				},
				func() { _ = f.Seek(time.Duration(random.IntN(1500)) * ms) },
				func() { _ = f.Skip(2*random.IntN(2) - 1) }, func() { _ = f.SeekTrack(random.IntN(5)) },
			}
			for range 100 {
				commands[random.IntN(len(commands))]()
				state := f.Status().State
				mustBeSilent := state != Playing && state != Starting
				from := len(f.out)
				f.run(time.Duration(random.IntN(8)*random.IntN(8)) * tick)
				for i, v := range f.out[from:] {
					if v > 0.6 || (mustBeSilent && i > fadeFrames && v != 0) {
						f.t.Fatalf("sample %v when %s: spans overlap or run on", v, state)
					}
				}
				s := f.Status()
				invalid := s.State != Empty && (s.Number < 1 || s.Elapsed < 0)
				if invalid || f.streams.Load() > 2 {
					f.t.Fatalf("%d streams are open in %+v", f.streams.Load(), s)
				}
			}
			f.SetMode(queue.Mode{})
			_ = f.Play() // it fails only if the player is empty, which ends the test too
			for waited := 0; f.Status().State != Stopped && f.Status().State != Empty; waited++ {
				f.run(time.Second)
				if waited > 20 {
					f.t.Fatalf("playing never ends: %+v", f.status)
				}
			}
		})
	}
}
