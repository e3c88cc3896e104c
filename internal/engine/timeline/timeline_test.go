package timeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/testutil/inputtest"
)

func TestQueueIsGaplessAndStatusFollowsTheSound(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.track("a", 0, 4001), r.track("b", 4001, 4500), r.track("c", 4500, 9000))
		for r.run(tick); r.status.State != Stopped; r.run(tick) {
			if heard := len(r.out) - int(rate*(lead+tick)/time.Second); heard >= 0 && r.out[heard] != 0 {
				first := []int{0, 4001, 4500}[r.status.Number-1]
				expect(r, "sample at the time elapsed", r.out[heard], numbered(first+int(r.status.Elapsed*rate/time.Second)))
			}
		}
		r.expectSound(stretch{0, 9000})
		expect(r, "log", r.log, []string{"starting a", "playing a", "playing b", "playing c", "stopped a"})
		expect(r, "outcome", r.status.Outcome, Outcome{Request: 1, Heard: true, Finished: true})
		expect(r, "total", r.status.Total, 1125*ms)
	})
}

func TestLoadNext(t *testing.T) {
	slow := func(r *rig) queue.Media {
		return queue.Single(r.stream("x", ramp{stretch: stretch{50000, 60000}, stallAt: 50000, stall: time.Minute}))
	}
	for name, test := range map[string]struct {
		before func(*rig) queue.Media
		at     time.Duration
		sound  []stretch
	}{
		"early":                {at: tick, sound: []stretch{{0, 12000}}},
		"at the last moment":   {at: time.Second, sound: []stretch{{0, 12000}}},
		"too late to join":     {at: 1100 * ms, sound: []stretch{{0, 8000}, {8000, 12000}}},
		"replacing":            {func(r *rig) queue.Media { return queue.Single(r.track("x", 50000, 60000)) }, 900 * ms, []stretch{{0, 12000}}},
		"replacing a slow one": {slow, 4 * time.Second, []stretch{{0, 8000}, {8000, 12000}}},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(r *rig) {
				r.play(r.track("a", 0, 8000))
				if test.before != nil {
					r.LoadNext(test.before(r))
				}
				r.run(test.at)
				r.LoadNext(queue.Single(r.track("b", 8000, 12000)))
				expect(r, "next", r.Status().NextURI, "b")
				r.run(2 * time.Second)
				r.expectSound(test.sound...)
				expect(r, "log", r.log, []string{"starting a", "playing a", "playing b", "stopped b"})
				expect(r, "media and next", r.status.URI+r.status.NextURI, "b")
			})
		})
	}
}

func TestClearedNextIsNotPlayed(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.track("a", 0, 8000))
		r.LoadNext(queue.Single(r.track("b", 8000, 12000)))
		r.run(900 * ms)
		r.LoadNext(queue.Media{})
		r.run(time.Second)
		r.expectSound(stretch{0, 8000})
	})
}

func TestCommandThatChangesNothingKeepsTheJoin(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.track("a", 0, 8000), r.stream("b", ramp{stretch: stretch{8000, 9000}, stallAt: 8000, stall: 500 * ms}))
		r.run(900 * ms)
		r.LoadNext(queue.Single(r.track("c", 9000, 12000)))
		r.run(time.Second)
		r.expectSound(stretch{0, 12000})
	})
}

func TestModes(t *testing.T) {
	for mode, want := range map[queue.Mode][]stretch{
		{RepeatOne: true}: {{0, 3001}, {0, 3001}, {0, 3001}, {0, 2917}},
		{RepeatAll: true}: {{0, 5000}, {0, 5000}, {0, 1920}},
		{StopAfter: true}: {{0, 3001}},
	} {
		simulate(t, func(r *rig) {
			r.SetMode(mode)
			r.play(r.track("a", 0, 3001), r.track("b", 3001, 5000))
			r.run(1500 * ms)
			r.expectSound(want...) // the last stretch is short if there was any gap
			expect(r, "finished", r.status.Finished, mode.StopAfter)
		})
	}
}

func TestShufflePlaysEachTrackOnce(t *testing.T) {
	simulate(t, func(r *rig) {
		var tracks []input.Track
		var want []stretch
		for i := range 20 {
			want = append(want, stretch{i * 1000, i*1000 + 800})
			tracks = append(tracks, r.track(fmt.Sprint(i), i*1000, i*1000+800))
		}
		r.SetMode(queue.Mode{Shuffle: true})
		r.play(append(tracks[:10:10], list("rest", tracks[10:]...))...)
		r.run(3 * time.Second)
		got := r.stretches()
		expect(r, "in order", slices.Equal(got, want), false)
		slices.SortFunc(got, func(a, b stretch) int { return a.from - b.from })
		expect(r, "sound", got, want)
	})
}

func TestStallFadesOutAndGoesOn(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.stream("a", ramp{stretch: stretch{0, 80000}, stallAt: 8000, stall: 3 * time.Second}))
		r.run(4 * time.Second)
		r.expectNoClick(rate / 10)
		r.expectUnbroken()
		expect(r, "log", r.log, []string{"starting a", "playing a"})
	})
}

func TestBrokenTracksAreNamedAndSkipped(t *testing.T) {
	simulate(t, func(r *rig) {
		cut := r.stream("cut", ramp{stretch: stretch{4000, 6000}, err: errBroken})
		r.play(failing("x"), r.track("a", 0, 4000), r.track("empty", 0, 0), failing("y"), cut, r.track("b", 6000, 9000))
		r.run(2 * time.Second)
		r.expectSound(stretch{0, 9000})
		expect(r, "outcome", r.status.Outcome, Outcome{
			Request: 1, Heard: true, Finished: true, ProblemCount: 4,
			Problems: []string{"x: broken", "empty: it holds no audio", "y: broken", "cut: broken"},
		})
	})
}

func TestRepeatingBrokenTracksEnds(t *testing.T) {
	for _, mode := range []queue.Mode{{}, {RepeatAll: true}, {RepeatOne: true}} {
		simulate(t, func(r *rig) {
			r.SetMode(mode)
			r.play(failing("x"), r.track("empty", 0, 0))
			r.run(100 * ms)
			expect(r, "failure", r.status.Failure, "nothing could be played")
			r.play(r.stream("cut", ramp{stretch: stretch{0, 800}, err: errBroken}))
			r.run(time.Second)
			r.expectSound(stretch{0, 800})
			expect(r, "state", r.status.State, Stopped)
		})
	}
}

func TestListsExpandInPlace(t *testing.T) {
	simulate(t, func(r *rig) {
		inner := list("inner", r.track("c", 4000, 6000), r.track("d", 6000, 8000))
		r.play(list("one", r.track("a", 0, 2000)), list("two", r.track("b", 2000, 4000), inner), r.track("e", 8000, 9000))
		r.run(2 * time.Second)
		r.expectSound(stretch{0, 9000})
		expect(r, "tracks", r.status.Tracks, 5)
	})
}

func TestListsAreBounded(t *testing.T) {
	simulate(t, func(r *rig) {
		itself := input.Track{Title: "loop"}
		itself = inputtest.Track(itself.Title, func(context.Context) (input.Content, error) {
			return input.Content{Tracks: []input.Track{itself, itself}}, nil
		})
		r.SetMode(queue.Mode{RepeatAll: true})
		r.play(itself, list("huge", make([]input.Track, queue.MaxTracks)...))
		r.run(100 * ms)
		expect(r, "state", r.status.State, Stopped)
		expect(r, "problems", r.status.Problems, []string{"loop: its lists are nested too deeply", "huge: a queue holds at most 20000 tracks"})
	})
}

func TestTrackThatTurnsIntoAList(t *testing.T) {
	simulate(t, func(r *rig) {
		sound := r.track("a", 0, 8000)
		opens := []input.Track{sound, list("a", sound), list("a", sound)}
		r.SetMode(queue.Mode{RepeatOne: true})
		r.play(inputtest.Track("a", func(ctx context.Context) (input.Content, error) {
			next := opens[0]
			opens = opens[1:]
			return inputtest.Opener(ctx, next, nil)
		}))
		r.run(500 * ms)
		r.must(r.Seek(0))
		r.run(500 * ms)
		expect(r, "problems", r.status.Problems, []string{"a: it has turned into a list"})
	})
}

func TestEndlessStreamTakesBoundedMemory(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.stream("radio", ramp{stretch: stretch{0, math.MaxInt32}, live: true}))
		withoutFeeds := func() {
			for range 600 {
				r.now = r.now.Add(100 * ms)
				r.tend()
			}
		}
		r.run(20 * time.Second)
		expect(r, "seeking", r.Seek(time.Second), ErrNotSeekable)
		withoutFeeds()
		r.must(r.Pause())
		withoutFeeds()
		expect(r, "elapsed", r.status.Elapsed.Round(time.Second), 80*time.Second)
		if size := cap(r.current.buffer.samples); size > 12*rate || len(r.spans) > 0 {
			r.t.Errorf("%d samples and %d spans are kept", size, len(r.spans))
		}
	})
}

func TestStatusDoesNotGoBackWhenADelayGrows(t *testing.T) {
	simulate(t, func(r *rig) {
		r.play(r.track("a", 0, 8000), r.track("b", 8000, 30000))
		r.run(1500 * ms)
		r.Advance(r.now.Add(-time.Second))
		expect(r, "track", r.Status().Title(), "b")
	})
}

func TestLiveTitleChangesWhenHeard(t *testing.T) {
	simulate(t, func(r *rig) {
		radio := r.stream("radio", ramp{stretch: stretch{0, math.MaxInt32}, live: true})
		r.play(inputtest.Track("", func(ctx context.Context) (input.Content, error) {
			content, err := inputtest.Opener(ctx, radio, nil)
			content.Title = func() string { return fmt.Sprint("song ", (content.Stream.(*ramp).at-1)/(4*chunkFrames)) }
			return content, err
		}))
		r.run(2200 * ms)
		expect(r, "title", r.status.Title(), "song 0")
		r.run(100 * ms)
		expect(r, "title", r.status.Title(), "song 1")
	})
}

func TestWhatFollowsCanChangeAtAnyMoment(t *testing.T) {
	// Short tracks, so that the one after the next has been opened too when the change comes.
	for at := time.Duration(0); at < 600*ms; at += tick {
		simulate(t, func(r *rig) {
			r.play(r.track("a", 0, 800), r.track("b", 800, 1600))
			r.run(at)
			if r.Status().State == Stopped {
				return
			}
			r.must(r.Append([]input.Track{r.track("c", 1600, 2400), r.track("d", 2400, 3200)}))
			r.SetMode(queue.Mode{RepeatOne: true})
			r.SetMode(queue.Mode{})
			r.run(2 * time.Second)
			got := r.stretches()
			if tracks, total := r.Tracks(3, 5); total != 4 || tracks[0].Title != "d" || got[len(got)-1].to != 3200 {
				t.Errorf("after a change at %v it played %v of %d tracks", at, got, total)
			}
		})
	}
}
