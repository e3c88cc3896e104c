package zone

import (
	"context"
	"errors"
	"math"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// fakeTelevision is a Display and its VideoFeed. It shows the newest video the time buffer after it is
// opened, and runs on from there at its own clock's rate.
type fakeTelevision struct {
	*speaker
	buffer       time.Duration
	opens        int
	line         drift.Line[clock.Ref]
	openVideoErr error
}

func (tv *fakeTelevision) FeedSettings() FeedSettings { return FeedSettings{Role: mix.Television} }

func (tv *fakeTelevision) OpenVideo(_ context.Context, relay *video.Relay, _ OpenRequest) (VideoFeed, error) {
	defer tv.fixture.lock()()
	newest, _ := relay.Newest()
	tv.opens++
	tv.line = drift.Line[clock.Ref]{
		Frame: clock.Frame(time.Duration(newest).Seconds() * video.Rate),
		At:    now().Add(tv.buffer),
		Rate:  video.Rate * (1 + tv.ppm/1e6),
	}
	return tv, tv.openVideoErr
}

func (tv *fakeTelevision) Line() (drift.Line[clock.Ref], error) {
	defer tv.fixture.lock()()
	return tv.line, nil
}
func (tv *fakeTelevision) Close() {}

// soundLags returns how many seconds a speaker's sound lags the television's video.
func (tv *fakeTelevision) soundLags(sp *speaker) float64 {
	unlock := tv.fixture.lock()
	line := tv.line
	unlock()
	return math.Remainder(float64(line.FrameAt(now()))/video.Rate-sp.card().playing(now()), signalPeriod)
}

func withTelevision(t *testing.T, tv *fakeTelevision, s *sender, test func(f *fixture, a *speaker)) {
	a := &speaker{ppm: 80}
	s.video = func(at live.Timestamp) live.VideoChunk {
		return live.VideoChunk{Packets: make([]byte, 188), Tables: []byte{}, At: at}
	}
	simulate(t, func(f *fixture) {
		f.SetMembers([]Member{a, tv}, false)
		f.playLive(s, Pacing{})
		test(f, a)
	}, a, tv.speaker)
}

func TestATelevisionSetsThePace(t *testing.T) { testTelevisionSetsThePace(t, 10*time.Second) }

// testTelevisionSetsThePace checks lip sync after playing for a time, and then after a stall and an offset.
func testTelevisionSetsThePace(t *testing.T, playFor time.Duration) {
	tv := &fakeTelevision{speaker: &speaker{ppm: -100}, buffer: 2 * time.Second}
	withTelevision(t, tv, &sender{ppm: 100, block: 20 * ms}, func(f *fixture, a *speaker) {
		f.run(playFor)
		f.expectNear("the lag", tv.soundLags(a), 0, 1e-4)
		expect(f, "the passages", len(a.card().passages()), 1)
		expect(f, "its sound feeds", len(tv.cards), 0)

		f.change(func() { tv.line.At = tv.line.At.Add(300 * ms) }) // it has rebuffered
		f.run(time.Second)
		f.expectNear("the lag after a stall", tv.soundLags(a), 0, 1e-4)
		f.SetOffset(40 * ms)
		f.run(time.Second)
		f.expectNear("the lag with an offset", tv.soundLags(a), 0.04, 1e-4)
		f.expectOneProblem("paused for 300ms")
	})
}

func TestATelevisionThatCatchesUpWithTheSenderStartsAgain(t *testing.T) {
	tv := &fakeTelevision{speaker: &speaker{ppm: 20000}, buffer: time.Second}
	withTelevision(t, tv, &sender{block: 20 * ms}, func(f *fixture, a *speaker) {
		f.run(time.Minute)
		f.expectNear("the lag", tv.soundLags(a), 0, 1e-3)
		expect(f, "times that it was opened", tv.opens, 2)
		f.expectOneProblem("caught up")
	})
}

func TestTheSoundGoesOnWithoutATelevisionThatFails(t *testing.T) {
	tv := &fakeTelevision{speaker: &speaker{}, openVideoErr: PermanentError{errors.New("it shows no MPEG")}}
	s := &sender{block: 20 * ms}
	withTelevision(t, tv, s, func(f *fixture, a *speaker) {
		f.run(3 * time.Second)
		f.expectNear("the latency", s.latency(a), DefaultLatency.Seconds(), 1e-3)
		expect(f, "the problems", f.Status().Problems, []string{"B: it shows no MPEG"})
	})
}
