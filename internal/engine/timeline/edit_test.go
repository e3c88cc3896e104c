package timeline

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
)

func (f *fixture) add(next bool, tracks ...input.Track) {
	f.t.Helper()
	f.must(f.Add(tracks, next))
}

// id returns the id of the entry that is listed at a number.
func (f *fixture) id(number int) queue.ID { return f.Page(number-1, 1).Records[0].ID }

func keepAll(input.Track) bool { return false }

func TestAnEditAtAnyMomentSparesThePlayingTrackAndSetsTheNext(t *testing.T) {
	a, b, c := numbers{0, 8000}, numbers{20000, 28000}, numbers{40000, 48000}
	for name, test := range map[string]struct {
		edit func(*fixture)
		want []numbers
	}{
		"play next": {func(f *fixture) { f.add(true, f.track("x", 100, 900)) }, []numbers{a, {100, 900}, b, c}},
		"remove":    {func(f *fixture) { f.must(f.Remove([]queue.ID{f.id(2)})) }, []numbers{a, c}},
		"end here":  {func(f *fixture) { f.must(f.Remove([]queue.ID{f.id(2), f.id(3)})) }, []numbers{a}},
		"move":      {func(f *fixture) { f.must(f.Move(f.id(3), f.id(2))) }, []numbers{a, c, b}},
	} {
		for at := 960 * ms; at <= time.Second+lead; at += 2 * tick {
			simulate(t, func(f *fixture) {
				f.play(f.track("a", a.from, a.to), f.track("b", b.from, b.to), f.track("c", c.from, c.to))
				f.run(at)
				test.edit(f)
				f.run(4 * time.Second)
				got := f.runs()
				if len(got) > 1 && got[1].from == b.from && got[1].to < b.from+2000 {
					got = slices.Delete(got, 1, 2) // the feed had read this much of b for good
				}
				expect(f, fmt.Sprint("the sound after ", name, " at ", at), got, test.want)
			})
		}
	}
}

func TestAnEditDuringAPauseNearTheEndOfATrackSetsTheNext(t *testing.T) {
	for at := 950 * ms; at <= 1100*ms; at += tick {
		simulate(t, func(f *fixture) {
			f.play(f.track("a", 0, 8000), f.track("b", 20000, 24000))
			f.run(at)
			f.must(f.Pause())
			f.add(true, f.track("x", 10000, 11000))
			f.run(time.Second)
			f.must(f.Play())
			f.run(time.Second)
			got := f.runs()
			want := []numbers{{10000, 11000}, {20000, 24000}}
			expect(f, fmt.Sprint("the end after a pause at ", at), got[len(got)-2:], want)
		})
	}
}

func TestRemovingThePlayingTrackGoesOnToTheNext(t *testing.T) {
	for at := 900 * ms; at <= time.Second+lead; at += tick {
		simulate(t, func(f *fixture) {
			f.play(f.track("a", 0, 8000), f.track("b", 20000, 28000))
			f.run(at)
			f.must(f.Remove([]queue.ID{f.id(1)}))
			expect(f, "the track", f.Status().Title(), "b")
			f.run(2 * time.Second)
			expect(f, fmt.Sprint("what follows a removal at ", at), f.runs()[1:], []numbers{{20000, 28000}})
		})
	}
}

func TestRemovingTheLastTrackWhileItPlaysEndsTheQueue(t *testing.T) {
	simulate(t, func(f *fixture) {
		f.play(f.track("a", 0, 800), f.track("b", 800, 80000))
		f.run(time.Second)
		removed := []queue.ID{f.id(2)}
		f.must(f.Remove(removed))
		expect(f, "removing it again", f.Remove(removed), queue.ErrNoSuchEntry)
		f.run(time.Second)
		expect(f, "the last change", f.log[len(f.log)-1], "stopped a")
		expect(f, "finished", f.status.Finished, true)
		f.expectNoClick(1000)
	})
}

func TestUndoBringsBackTheQueueWithItsModeAndPlace(t *testing.T) {
	simulate(t, func(f *fixture) {
		_, err := f.Undo(keepAll)
		expect(f, "undoing nothing", err, ErrNothingToUndo)
		f.play(f.track("a", 0, 800), f.track("b", 800, 80000))
		f.run(2 * time.Second)
		f.SetMode(queue.Mode{RepeatAll: true})
		before := f.Status()
		stale := f.id(1)
		_, err = f.PlayMedia(queue.Single(f.track("x", 100000, 180000)), 0)
		f.must(err)
		f.run(time.Second)
		expect(f, "an edit that was meant for the old queue", f.Remove([]queue.ID{stale}), queue.ErrNoSuchEntry)

		_, err = f.Undo(func(input.Track) bool { return true })
		expect(f, "undoing to tracks that are gone", err, ErrAllGone)
		undone, err := f.Undo(func(track input.Track) bool { return track.Title == "a" })
		f.must(err)
		expect(f, "what was undone", undone, Undone{WasPlaying: true, LeftOut: 1})
		f.run(time.Second)
		expect(f, "the mode", f.status.Mode, before.Mode)
		expect(f, "the place", f.runs()[2].from, 800+int(mono.Frames(before.Elapsed))+fadeFrames)

		f.must(f.Remove([]queue.ID{f.id(1)}))
		f.Load(queue.Media{}) // clearing twice loses nothing
		expect(f, "the state", f.Status().State, Empty)
		_, err = f.Undo(keepAll)
		f.must(err)
		f.run(tick)
		expect(f, "the last change", f.log[len(f.log)-1], "stopped b")
	})
}

// The test keeps its own list of the tracks. Each track that the status names must be the next in that list, and
// must be heard whole unless it was removed meanwhile.
func TestRandomEditsPlayWhatTheQueueSays(t *testing.T) {
	const length, spacing = 4000, 5000
	for seed := range uint64(20) {
		simulate(t, func(f *fixture) {
			random := rand.New(rand.NewPCG(seed, 0))
			made := 0
			newTrack := func() input.Track {
				made++
				return f.track(fmt.Sprint(made), made*spacing, made*spacing+length)
			}
			f.play(newTrack(), newTrack(), newTrack())
			listed := []int{1, 2, 3}
			playing := 1
			whole := []int{1} // the tracks that have been played, other than those that were removed meanwhile
			advance := func() {
				playing = listed[slices.Index(listed, playing)+1]
				whole = append(whole, playing)
			}
			for range 800 {
				f.run(tick)
				if f.status.Title() != fmt.Sprint(playing) {
					advance()
				}
				place := slices.Index(listed, playing)
				if f.status.Title() != fmt.Sprint(playing) || f.status.Number != place+1 {
					t.Fatalf("seed %d: %s plays in place of %d in %v", seed, f.status.Title(), playing, listed)
				}
				near := func() int { return min(max(place-1+random.IntN(4), 0), len(listed)-1) }
				switch choice := random.IntN(60); {
				case len(listed)-place < 3:
					f.add(false, newTrack())
					listed = append(listed, made)
				case choice == 0:
					f.add(true, newTrack())
					listed = slices.Insert(listed, place+1, made)
				case choice == 1:
					i := near()
					f.must(f.Remove([]queue.ID{f.id(i + 1)}))
					if i == place {
						whole = whole[:len(whole)-1]
						advance()
					}
					listed = slices.Delete(listed, i, i+1)
				case choice == 2:
					from, before := near(), near()
					f.must(f.Move(f.id(from+1), f.id(before+1)))
					moved := listed[from]
					if before > from {
						before--
					}
					listed = slices.Insert(slices.Delete(listed, from, from+1), before, moved)
				}
			}
			unheard := whole[:len(whole)-1] // the last one is still playing
			for _, run := range f.runs() {
				if len(unheard) > 0 && run == (numbers{unheard[0] * spacing, unheard[0]*spacing + length}) {
					unheard = unheard[1:]
				}
			}
			if len(unheard) > 0 || len(whole) < 5 {
				t.Errorf("seed %d: of %v, %v were not heard whole in %v", seed, whole, unheard, f.runs())
			}
		})
	}
}
