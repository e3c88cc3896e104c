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
	simulate(t, func(f *fixture) {
		f.play(f.track("a", 0, 4001), f.track("b", 4001, 4500), f.track("c", 4500, 9000))
		f.run(tick)
		for f.status.State != Stopped {
			heard := len(f.out) - int(rate*(lead+tick)/time.Second)
			if heard >= 0 && f.out[heard] != 0 {
				first := []int{0, 4001, 4500}[f.status.Number-1]
				elapsed := int(f.status.Elapsed * rate / time.Second)
				expect(f, "sample at the time elapsed", f.out[heard], numbered(first+elapsed))
			}
			f.run(tick)
		}
		f.expectSound(numbers{0, 9000})
		expect(f, "log", f.log, []string{"starting a", "playing a", "playing b", "playing c", "stopped a"})
		expect(f, "outcome", f.status.Outcome, Outcome{Request: 1, Heard: true, Finished: true})
		expect(f, "total", f.status.Total, 1125*ms)
	})
}

func TestLoadNext(t *testing.T) {
	quick := func(f *fixture) queue.Media { return queue.Single(f.track("x", 50000, 60000)) }
	slow := func(f *fixture) queue.Media {
		return queue.Single(f.stream("x", ramp{numbers: numbers{50000, 60000}, stallAt: 50000, stall: time.Minute}))
	}
	for name, test := range map[string]struct {
		before func(*fixture) queue.Media // what was to follow until then
		at     time.Duration
		sound  []numbers
	}{
		"early":                {at: tick, sound: []numbers{{0, 12000}}},
		"at the last moment":   {at: time.Second, sound: []numbers{{0, 12000}}},
		"too late to join":     {at: 1100 * ms, sound: []numbers{{0, 8000}, {8000, 12000}}},
		"replacing":            {quick, 900 * ms, []numbers{{0, 12000}}},
		"replacing a slow one": {slow, 4 * time.Second, []numbers{{0, 8000}, {8000, 12000}}},
	} {
		t.Run(name, func(t *testing.T) {
			simulate(t, func(f *fixture) {
				f.play(f.track("a", 0, 8000))
				if test.before != nil {
					f.LoadNext(test.before(f))
				}
				f.run(test.at)
				f.LoadNext(queue.Single(f.track("b", 8000, 12000)))
				expect(f, "next", f.Status().NextURI, "b")
				f.run(2 * time.Second)
				f.expectSound(test.sound...)
				expect(f, "log", f.log, []string{"starting a", "playing a", "playing b", "stopped b"})
				expect(f, "media and next", f.status.URI+f.status.NextURI, "b")
			})
		})
	}
}

func TestClearedNextIsNotPlayed(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.track("a", 0, 8000))
		f.LoadNext(queue.Single(f.track("b", 8000, 12000)))
		f.run(900 * ms)
		f.LoadNext(queue.Media{})
		f.run(time.Second)
		f.expectSound(numbers{0, 8000})
	})
}

func TestCommandThatChangesNothingKeepsTheJoin(t *testing.T) {
	simulate(t, func(f *fixture) {
		slowToOpen := f.stream("b", ramp{numbers: numbers{8000, 9000}, stallAt: 8000, stall: 500 * ms})
		f.play(f.track("a", 0, 8000), slowToOpen)
		f.run(900 * ms)
		f.LoadNext(queue.Single(f.track("c", 9000, 12000)))
		f.run(time.Second)
		f.expectSound(numbers{0, 12000})
	})
}

func TestModes(t *testing.T) {
	for mode, want := range map[queue.Mode][]numbers{
		{RepeatOne: true}: {{0, 3001}, {0, 3001}, {0, 3001}, {0, 2917}},
		{RepeatAll: true}: {{0, 5000}, {0, 5000}, {0, 1920}},
		{StopAfter: true}: {{0, 3001}},
	} {
		simulate(t, func(f *fixture) {
			f.SetMode(mode)
			f.play(f.track("a", 0, 3001), f.track("b", 3001, 5000))
			f.run(1500 * ms)
			f.expectSound(want...) // the last run is short if there was any gap
			expect(f, "finished", f.status.Finished, mode.StopAfter)
		})
	}
}

func TestShufflePlaysEachTrackOnce(t *testing.T) {
	simulate(t, func(f *fixture) {
		var tracks []input.Track
		var want []numbers
		for i := range 20 {
			want = append(want, numbers{i * 1000, i*1000 + 800})
			tracks = append(tracks, f.track(fmt.Sprint(i), i*1000, i*1000+800))
		}
		f.SetMode(queue.Mode{Shuffle: true})
		f.play(append(tracks[:10:10], list("rest", tracks[10:]...))...)
		f.run(3 * time.Second)
		got := f.runs()
		expect(f, "in order", slices.Equal(got, want), false)
		slices.SortFunc(got, func(a, b numbers) int { return a.from - b.from })
		expect(f, "sound", got, want)
	})
}

func TestStallFadesOutAndGoesOn(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.stream("a", ramp{numbers: numbers{0, 80000}, stallAt: 8000, stall: 3 * time.Second}))
		f.run(4 * time.Second)
		f.expectNoClick(rate / 10)
		f.expectUnbroken()
		expect(f, "log", f.log, []string{"starting a", "playing a"})
	})
}

func TestBrokenTracksAreNamedAndSkipped(t *testing.T) {
	simulate(t, func(f *fixture) {
		cut := f.stream("cut", ramp{numbers: numbers{4000, 6000}, err: errBroken})
		f.play(failing("x"), f.track("a", 0, 4000), f.track("empty", 0, 0), failing("y"), cut,
			f.track("b", 6000, 9000))
		f.run(2 * time.Second)
		f.expectSound(numbers{0, 9000})
		expect(f, "outcome", f.status.Outcome, Outcome{
			Request: 1, Heard: true, Finished: true, ProblemCount: 4,
			Problems: []string{"x: broken", "empty: it holds no audio", "y: broken", "cut: broken"},
		})
	})
}

func TestRepeatingBrokenTracksEnds(t *testing.T) {
	for _, mode := range []queue.Mode{{}, {RepeatAll: true}, {RepeatOne: true}} {
		simulate(t, func(f *fixture) {
			f.SetMode(mode)
			f.play(failing("x"), f.track("empty", 0, 0))
			f.run(100 * ms)
			expect(f, "failure", f.status.Failure, "nothing could be played")
			f.play(f.stream("cut", ramp{numbers: numbers{0, 800}, err: errBroken}))
			f.run(time.Second)
			f.expectSound(numbers{0, 800})
			expect(f, "state", f.status.State, Stopped)
		})
	}
}

func TestListsExpandInPlace(t *testing.T) {
	simulate(t, func(f *fixture) {
		inner := list("inner", f.track("c", 4000, 6000), f.track("d", 6000, 8000))
		outer := list("two", f.track("b", 2000, 4000), inner)
		f.play(list("one", f.track("a", 0, 2000)), outer, f.track("e", 8000, 9000))
		f.run(2 * time.Second)
		f.expectSound(numbers{0, 9000})
		expect(f, "tracks", f.status.Tracks, 5)
	})
}

func TestListsAreBounded(t *testing.T) {
	simulate(t, func(f *fixture) {
		itself := input.Track{Title: "loop"}
		itself = inputtest.Track(itself.Title, func(context.Context) (input.Content, error) {
			return input.Content{Tracks: []input.Track{itself, itself}}, nil
		})
		f.SetMode(queue.Mode{RepeatAll: true})
		f.play(itself, list("huge", make([]input.Track, queue.MaxTracks)...))
		f.run(100 * ms)
		expect(f, "state", f.status.State, Stopped)
		expect(f, "problems", f.status.Problems, []string{
			"loop: its lists are nested too deeply", "huge: a queue holds at most 20000 tracks",
		})
	})
}

func TestTrackThatTurnsIntoAList(t *testing.T) {
	simulate(t, func(f *fixture) {
		sound := f.track("a", 0, 8000)
		opens := []input.Track{sound, list("a", sound), list("a", sound)}
		f.SetMode(queue.Mode{RepeatOne: true})
		f.play(inputtest.Track("a", func(ctx context.Context) (input.Content, error) {
			next := opens[0]
			opens = opens[1:]
			return inputtest.Opener(ctx, next, nil)
		}))
		f.run(500 * ms)
		f.must(f.Seek(0))
		f.run(500 * ms)
		expect(f, "problems", f.status.Problems, []string{"a: it has turned into a list"})
	})
}

func TestARadioStreamTakesBoundedMemory(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.stream("radio", ramp{numbers: numbers{0, math.MaxInt32}, live: true}))
		withoutFeeds := func() {
			for range 600 {
				f.now = f.now.Add(100 * ms)
				f.drive()
			}
		}
		f.run(20 * time.Second)
		expect(f, "seeking", f.Seek(time.Second), ErrNotSeekable)
		withoutFeeds()
		f.must(f.Pause())
		withoutFeeds()
		expect(f, "elapsed", f.status.Elapsed.Round(time.Second), 80*time.Second)
		if size := cap(f.current.buffer.samples); size > 12*rate || len(f.spans) > 0 {
			f.t.Errorf("%d samples and %d spans are kept", size, len(f.spans))
		}
	})
}

func TestStatusDoesNotGoBackWhenADelayGrows(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.track("a", 0, 8000), f.track("b", 8000, 30000))
		f.run(1500 * ms)
		f.Advance(f.now.Add(-time.Second))
		expect(f, "track", f.Status().Title(), "b")
	})
}

func TestLiveTitleChangesWhenHeard(t *testing.T) {
	simulate(t, func(f *fixture) {
		radio := f.stream("radio", ramp{numbers: numbers{0, math.MaxInt32}, live: true})
		f.play(inputtest.Track("", func(ctx context.Context) (input.Content, error) {
			content, err := inputtest.Opener(ctx, radio, nil)
			content.Title = func() string {
				return fmt.Sprint("song ", (content.Stream.(*ramp).at-1)/(4*chunkFrames))
			}
			return content, err
		}))
		f.run(2200 * ms)
		expect(f, "title", f.status.Title(), "song 0")
		f.run(100 * ms)
		expect(f, "title", f.status.Title(), "song 1")
	})
}

func TestWhatFollowsCanChangeAtAnyMoment(t *testing.T) {
	// Short tracks, so that the one after the next has been opened too when the change comes.
	for at := time.Duration(0); at < 600*ms; at += tick {
		simulate(t, func(f *fixture) {
			f.play(f.track("a", 0, 800), f.track("b", 800, 1600))
			f.run(at)
			if f.Status().State == Stopped {
				return
			}
			f.add(false, f.track("c", 1600, 2400), f.track("d", 2400, 3200))
			f.SetMode(queue.Mode{RepeatOne: true})
			f.SetMode(queue.Mode{})
			f.run(2 * time.Second)
			got := f.runs()
			page := f.Page(3, 5)
			if page.Total != 4 || page.Records[0].Track.Title != "d" || got[len(got)-1].to != 3200 {
				t.Errorf("after a change at %v it played %v of %d tracks", at, got, page.Total)
			}
		})
	}
}
