package output

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
)

func (f *fixture) keepCardOpen() {
	f.t.Helper()
	f.SetKeepOpen(true)
	if err := f.Check(device.Check); err != nil {
		f.t.Fatal(err)
	}
}

// acquireTimed returns a lease, and how long after the request its first frame is heard.
func (f *fixture) acquireTimed() (*Lease, time.Duration) {
	asked := f.clock.Now()
	lease := f.acquire(1, false)
	return lease, lease.State().Line.TimeOf(lease.StreamParams().First).Sub(asked)
}

func TestAFeedStartsAsSoonAndAsExactlyOnACardThatIsKeptOpen(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		lease, coldStart := f.acquireTimed()
		f.keepCardOpen()
		lease.Release()
		time.Sleep(5 * time.Second)

		lease, warmStart := f.acquireTimed()
		if coldStart = max(coldStart, initialFill); warmStart > coldStart {
			t.Errorf("the first frame is heard after %v, and after %v on a card that was closed", warmStart, coldStart)
		}
		probe := sim.Probe(testFormat.Rate, 200*time.Millisecond, 500)
		silence := constant(0, 50*time.Millisecond)
		first := lease.StreamParams().First
		lease.Push(first, slices.Concat(silence, probe, silence))
		time.Sleep(time.Second)

		recording := f.recorder.Recording()
		if len(recording) != 1 || !slices.Equal(recording.Trimmed(), probe) {
			t.Errorf("the card was started %d times, or did not get exactly the probe", len(recording))
		}
		heard, _, _ := recording.Sounds(0)
		due := lease.State().Line.TimeOf(first + clock.Frame(len(silence)/2))
		if syncError := heard.Sub(due); syncError.Abs() > 50*time.Microsecond {
			t.Errorf("the first frame was heard %v after the line says", syncError)
		}
	})
}

func TestACardThatIsKeptOpenIsReopenedOnlyForAHighRateOrAnotherLayout(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		f.keepCardOpen()
		surround := audio.DefaultLayout(6)
		for _, c := range []struct {
			rate     int
			layout   audio.Layout
			wantRate int
			starts   int
		}{
			{44100, audio.Stereo, 48000, 1},
			{48000, audio.Stereo, 48000, 1},
			{96000, audio.Stereo, 96000, 2},
			{48000, surround, 48000, 3},
		} {
			lease, err := f.Acquire(t.Context(), 1, zone.OpenRequest{Format: audio.Format{Rate: c.rate, Layout: c.layout}})
			if err != nil {
				t.Fatal(err)
			}
			lease.Release()
			time.Sleep(time.Second)
			want := audio.Format{Rate: c.wantRate, Layout: c.layout}
			if starts := len(f.recorder.Recording()); lease.Format() != want || starts != c.starts || !f.recorder.Playing() {
				t.Errorf("%+v gives %v after %d starts; playing: %v", c, lease.Format(), starts, f.recorder.Playing())
			}
		}
		f.SetKeepOpen(false)
		time.Sleep(time.Second)
		if f.recorder.Playing() {
			t.Error("the card is still open")
		}
	})
}

func TestTheSilenceOfACardThatIsKeptOpenIsNotPlaying(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		expect := func(playing bool, when string) {
			t.Helper()
			time.Sleep(time.Second)
			if f.playing.Load() != playing || !f.recorder.Playing() {
				t.Errorf("%s, playing is %v and the card's running is %v", when, f.playing.Load(), f.recorder.Playing())
			}
		}
		f.keepCardOpen()
		expect(false, "before a feed")
		lease := f.acquire(1, false)
		expect(true, "during a feed")
		lease.Release()
		expect(false, "after a feed")
	})
}

func TestAnotherOutputEndsTheFeedAndTakesTheNext(t *testing.T) {
	run(t, func(t *testing.T, f *fixture) {
		f.keepCardOpen()
		lease := f.acquire(1, false)
		var other sim.Recorder
		f.SetOutput(&device.Simulated{Clock: &f.clock, Observer: &other})
		if !errors.Is(context.Cause(lease), ErrReleased) || f.recorder.Playing() || f.playing.Load() {
			t.Errorf("the old card still plays, or its lease ended with %v", context.Cause(lease))
		}
		f.acquire(1, false)
		if !other.Playing() || f.recorder.Playing() {
			t.Error("the next feed is not on the new output alone")
		}
	})
}
