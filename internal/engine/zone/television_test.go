package zone

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// television shows the newest stamp a buffer's length after it is asked to, at its own crystal's rate.
type television struct {
	*speaker
	buffer  time.Duration
	shows   int
	line    drift.Line[clock.Ref]
	showErr error
}

func (tv *television) FeedSettings() FeedSettings { return FeedSettings{Role: mix.Television} }

func (tv *television) OpenVideo(_ context.Context, relay *video.Relay, _ OpenRequest) (VideoFeed, error) {
	defer tv.rig.lock()()
	newest, _ := relay.Newest()
	tv.shows++
	tv.line = drift.Line[clock.Ref]{
		Frame: clock.Frame(time.Duration(newest).Seconds() * video.Rate), At: now().Add(tv.buffer), Rate: video.Rate * (1 + tv.ppm/1e6),
	}
	return tv, tv.showErr
}

func (tv *television) Line() (drift.Line[clock.Ref], error) {
	defer tv.rig.lock()()
	return tv.line, nil
}
func (tv *television) Close() {}

// soundLags is how much later than its picture a speaker's sound is.
func (tv *television) soundLags(sp *speaker) float64 {
	line, _ := tv.Line()
	return math.Remainder(float64(line.FrameAt(now()))/video.Rate-sp.card().playing(now()), turnTime)
}

func withTelevision(t *testing.T, tv *television, s *sender, test func(r *rig, a *speaker)) {
	a := &speaker{ppm: 80}
	s.picture = func(at live.Timestamp) live.VideoChunk {
		return live.VideoChunk{Packets: make([]byte, 188), Tables: []byte{}, At: at}
	}
	simulate(t, func(r *rig) {
		r.SetMembers([]Member{a, tv}, false)
		r.playLive(s, Pacing{})
		test(r, a)
	}, a, tv.speaker)
}

func TestATelevisionSetsThePace(t *testing.T) {
	tv := &television{speaker: &speaker{ppm: -100}, buffer: 2 * time.Second}
	withTelevision(t, tv, &sender{ppm: 100, block: 20 * ms}, func(r *rig, a *speaker) {
		r.run(2 * time.Minute)
		r.expectNear("the lag", tv.soundLags(a), 0, 1e-4)
		expect(r, "the passages", len(a.card().passages()), 1)
		expect(r, "its sound feeds", len(tv.cards), 0)

		r.change(func() { tv.line.At = tv.line.At.Add(300 * ms) }) // it has rebuffered
		r.run(time.Second)
		r.expectNear("the lag after a stall", tv.soundLags(a), 0, 1e-4)
		r.SetOffset(40 * ms)
		r.run(time.Second)
		r.expectNear("the lag with an offset", tv.soundLags(a), 0.04, 1e-4)
		if problems := r.Status().Problems; len(problems) != 1 || !strings.Contains(problems[0], "paused for 300ms") {
			t.Errorf("it says %q", problems)
		}
	})
}

func TestATelevisionThatCatchesUpWithTheSenderStartsAgain(t *testing.T) {
	tv := &television{speaker: &speaker{ppm: 20000}, buffer: time.Second}
	withTelevision(t, tv, &sender{block: 20 * ms}, func(r *rig, a *speaker) {
		r.run(time.Minute)
		r.expectNear("the lag", tv.soundLags(a), 0, 1e-3)
		if problems := r.Status().Problems; tv.shows != 2 || len(problems) != 1 || !strings.Contains(problems[0], "caught up") {
			t.Errorf("it was started %d times, and says %q", tv.shows, problems)
		}
	})
}

func TestTheSoundGoesOnWithoutATelevisionThatFails(t *testing.T) {
	tv, s := &television{speaker: &speaker{}, showErr: PermanentError{errors.New("it shows no MPEG")}}, &sender{block: 20 * ms}
	withTelevision(t, tv, s, func(r *rig, a *speaker) {
		r.run(3 * time.Second)
		r.expectNear("the latency", s.latency(a), DefaultLatency.Seconds(), 1e-3)
		expect(r, "the problems", r.Status().Problems, []string{"B: it shows no MPEG"})
	})
}
