package timeline

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
)

// expectUnbroken checks that the sound stopped once, and went on from where its fade-out began.
func (r *rig) expectUnbroken() {
	r.t.Helper()
	got := r.stretches()
	if len(got) != 2 || got[0].from != 0 || got[1].from-got[0].to > 2*fadeFrames || got[1].from < got[0].to {
		r.t.Fatalf("sound: %v", got)
	}
	// The two fades of the same frames add up to those frames.
	var sum, want float64
	for _, v := range r.out {
		sum += float64(v)
	}
	for n := range got[1].to {
		want += float64(numbered(n))
	}
	if lost := (want - sum) * 2; got[1].from-got[0].to < fadeFrames && (lost > 0.1 || lost < -0.1) {
		r.t.Errorf("%.1f frames were lost", lost)
	}
}

func TestPauseLosesNothingAndNeverClicks(t *testing.T) {
	// The pause sweeps across the join of two tracks.
	for at := 970 * ms; at <= 1040*ms; at += tick {
		for _, length := range []time.Duration{0, 3 * time.Second} {
			simulate(t, func(r *rig) {
				r.play(r.track("a", 0, 8030), r.track("b", 8030, 80000))
				r.run(at)
				r.must(r.Pause())
				r.run(length)
				expect(r, "state", r.Status().State, Paused)
				r.must(r.Play())
				r.run(100 * ms)
				expect(r, "state", r.status.State, Starting)
				r.run(300 * ms)
				expect(r, "state", r.status.State, Playing)
				r.expectNoClick(rate / 10)
				r.expectUnbroken()
			})
		}
	}
}

func TestSeek(t *testing.T) {
	for name, commands := range map[string]func(*rig){
		"before play": func(r *rig) { r.must(r.Seek(time.Second)); r.must(r.Play()) },
		"after play":  func(r *rig) { r.must(r.Play()); r.must(r.Seek(time.Second)) },
		"while paused": func(r *rig) {
			r.must(r.Play())
			r.must(r.Pause())
			r.must(r.Skip(+1))
			r.must(r.Skip(-1))
			r.must(r.Seek(time.Second))
			r.run(time.Second)
			expect(r, "state", r.status.State, Paused)
			expect(r, "elapsed", r.status.Elapsed, time.Second)
			r.must(r.Play())
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, live := range []bool{false, true} {
				simulate(t, func(r *rig) {
					r.Load(queue.Media{Tracks: []input.Track{r.stream("a", ramp{stretch: stretch{0, 12000}, live: live}), r.track("b", 12000, 13000)}})
					commands(r)
					r.run(time.Second)
					r.expectSound(stretch{8000 + fadeFrames, 13000})
				})
			}
		})
	}
}

func TestLoadWhilePlayingSwitches(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.track("a", 0, 80000))
		r.run(510 * ms)
		r.Load(queue.Single(r.track("b", 90000, 92000)))
		r.run(time.Second)
		r.expectSound(stretch{0, 4001}, stretch{90000, 92000})
		expect(r, "log", r.log, []string{"starting a", "playing a", "starting b", "playing b", "stopped b"})
	})
}

func TestAdmitIsVoidAfterAPause(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.track("a", 0, 8000))
		r.must(r.Pause())
		r.Start()
		r.must(r.Play())
		expect(r, "admitted", r.Advance(r.now).Started, false)
	})
}

func TestRefusals(t *testing.T) {
	simulate(t, func(r *rig) {
		expect(r, "with no media", []error{r.Play(), r.Pause(), r.Seek(0), r.Skip(+1), r.SeekTrack(1)},
			[]error{ErrEmpty, ErrNotPlaying, ErrEmpty, ErrEmpty, ErrEmpty})
		r.play(r.track("a", 0, 8000))
		r.run(100 * ms)
		expect(r, "out of range", []error{r.Seek(-1), r.Seek(time.Minute), r.Skip(+1), r.Skip(-1), r.SeekTrack(0), r.SeekTrack(2)},
			[]error{ErrPastEnd, ErrPastEnd, ErrNoSuchTrack, ErrNoSuchTrack, ErrNoSuchTrack, ErrNoSuchTrack})
		r.run(time.Second)
		r.expectSound(stretch{0, 8000})
	})
}

func TestRandomCommands(t *testing.T) {
	seeds := uint64(30)
	if testing.Short() {
		seeds = 5
	}
	for seed := range seeds {
		simulate(t, func(r *rig) {
			r.t.Logf("seed %d", seed)
			random := rand.New(rand.NewPCG(seed, 0))
			coin := func() bool { return random.IntN(3) == 0 }
			media := func() queue.Media {
				all := []input.Track{
					r.track("long", 0, 30000), r.track("short", 0, 100), failing("x"), list("list", r.track("a", 0, 3000), failing("y")),
					r.stream("stalls", ramp{stretch: stretch{0, 9000}, stallAt: 5000, stall: time.Second}),
					r.stream("cut", ramp{stretch: stretch{0, 2000}, err: errBroken, live: true}),
				}
				random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
				return queue.Media{Tracks: all[:random.IntN(len(all))]}
			}
			commands := []func(){
				func() { _ = r.Play() }, func() { _ = r.Play() }, func() { _ = r.Pause() }, r.Stop,
				func() { r.Load(media()) }, func() { r.LoadNext(media()) },
				func() {
					r.SetMode(queue.Mode{Shuffle: coin(), RepeatAll: coin(), RepeatOne: coin(), StopAfter: coin()})
				},
				func() { _ = r.Seek(time.Duration(random.IntN(1500)) * ms) },
				func() { _ = r.Skip(2*random.IntN(2) - 1) }, func() { _ = r.SeekTrack(random.IntN(5)) },
			}
			for range 100 {
				commands[random.IntN(len(commands))]()
				state, from := r.Status().State, len(r.out)
				r.run(time.Duration(random.IntN(8)*random.IntN(8)) * tick)
				for i, v := range r.out[from:] {
					if v > 0.6 || (v != 0 && i > fadeFrames && state != Playing && state != Starting) {
						r.t.Fatalf("sample %v when %s: spans overlap or run on", v, state)
					}
				}
				if s := r.Status(); (s.State != Empty && (s.Number < 1 || s.Elapsed < 0)) || r.streams.Load() > 2 {
					r.t.Fatalf("%d streams are open in %+v", r.streams.Load(), s)
				}
			}
			r.SetMode(queue.Mode{})
			_ = r.Play()
			for waited := 0; r.Status().State != Stopped && r.Status().State != Empty; waited++ {
				if r.run(time.Second); waited > 20 {
					r.t.Fatalf("it never ends: %+v", r.status)
				}
			}
		})
	}
}
