package timeline

import (
	"context"
	"math"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/testutil/inputtest"
)

// radio is a station that tells what the player has done with it.
type radio struct {
	opened   atomic.Int32
	followed atomic.Bool
	stale    atomic.Bool
}

func (r *radio) track(f *fixture) input.Track {
	sound := f.stream("", ramp{numbers: numbers{0, math.MaxInt32}, live: true})
	return inputtest.Track("stream.mp3", func(ctx context.Context) (input.Content, error) {
		r.opened.Add(1)
		content, err := inputtest.Opener(ctx, sound, nil)
		content.Station = "Harbour FM"
		content.SetFollowed = r.followed.Store
		content.Stale = r.stale.Load
		return content, err
	})
}

func TestAStationIsNamedAndToldWhatFollows(t *testing.T) {
	simulate(t, func(f *fixture) {
		var r radio
		f.play(r.track(f))
		f.run(time.Second)
		expect(f, "title", f.status.Title(), "Harbour FM")
		expect(f, "station", f.status.Station, "Harbour FM")
		expect(f, "followed", r.followed.Load(), false)
		f.LoadNext(queue.Single(f.track("next", 0, 800)))
		f.run(tick)
		expect(f, "followed", r.followed.Load(), true)
	})
}

func TestAPausedStationIsOpenedAgainOnlyIfStale(t *testing.T) {
	for stale, opened := range map[bool]int32{false: 1, true: 2} {
		simulate(t, func(f *fixture) {
			var r radio
			f.play(r.track(f))
			f.run(time.Second)
			r.stale.Store(stale)
			f.must(f.Play()) // it is not paused, so this changes nothing
			f.must(f.Pause())
			f.run(time.Second)
			f.must(f.Play())
			f.run(time.Second)
			expect(f, "opened", r.opened.Load(), opened)
			expect(f, "state", f.status.State, Playing)
			expect(f, "goes on from the pause", f.status.Elapsed > time.Second, !stale)
		})
	}
}
