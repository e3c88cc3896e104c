package timeline

import (
	"context"
	"errors"
	"io"
	"math"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/testutil/inputtest"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	rate       = 8000
	ms         = time.Millisecond
	tick       = 10 * ms
	lead       = 200 * ms
	fadeFrames = int(rate * editFade / time.Second)
	origin     = clock.Position(time.Hour)
)

var errBroken = errors.New("broken")

// numbered is a sample that tells its own number, and is far enough from zero to show a click.
func numbered(n int) float32 { return float32(1<<20+n) / (1 << 21) }

// ramp is a stream of the numbers in a stretch.
type ramp struct {
	stretch
	err     error // in place of io.EOF
	live    bool  // without length or seeking
	stallAt int   // the number before which it waits
	stall   time.Duration

	at   int
	ctx  context.Context
	open *atomic.Int32
}

func (s *ramp) Format() audio.Format        { return audio.Format{Rate: rate, Layout: audio.Mono} }
func (s *ramp) CanSeek() bool               { return !s.live }
func (s *ramp) SeekFrame(frame int64) error { s.at = s.from + int(frame); return nil }
func (s *ramp) Close() error                { s.open.Add(-1); return nil }

func (s *ramp) Length() int64 {
	if s.live {
		return -1
	}
	return int64(s.to - s.from)
}

func (s *ramp) Read(samples []float32) (int, error) {
	if s.at == s.stallAt && s.stall > 0 {
		select {
		case <-time.After(s.stall):
		case <-s.ctx.Done():
			return 0, s.ctx.Err()
		}
	}
	n := min(len(samples), s.to-s.at)
	switch {
	case n <= 0 && s.err != nil:
		return 0, s.err
	case n <= 0:
		return 0, io.EOF
	case s.at < s.stallAt:
		n = min(n, s.stallAt-s.at)
	}
	for i := range n {
		samples[i] = numbered(s.at + i)
	}
	s.at += n
	return n, nil
}

type stretch struct{ from, to int }

// fixture is a player with one feed, whose samples it keeps.
type fixture struct {
	*Player
	t       *testing.T
	now     clock.Position
	out     []float32 // from lead after origin
	status  Status
	version int
	log     []string // each change of state or track
	streams atomic.Int32
}

// simulate runs a test in virtual time, which also fails it if a goroutine is left.
func simulate(t *testing.T, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{Player: NewPlayer(inputtest.Opener), t: t, now: origin, version: -1}
		defer func() {
			f.Load(queue.Media{})
			synctest.Wait()
			expect(f, "streams left open", f.streams.Load(), 0)
		}()
		test(f)
	})
}

func (f *fixture) stream(title string, s ramp) input.Track {
	return inputtest.Track(title, func(ctx context.Context) (input.Content, error) {
		s := s
		s.at, s.ctx, s.open = s.from, ctx, &f.streams
		f.streams.Add(1)
		return input.Content{Stream: &s}, nil
	})
}

func (f *fixture) track(title string, from, to int) input.Track {
	return f.stream(title, ramp{stretch: stretch{from, to}})
}

func failing(title string) input.Track {
	return inputtest.Track(title, func(context.Context) (input.Content, error) { return input.Content{}, errBroken })
}

func list(title string, tracks ...input.Track) input.Track {
	return inputtest.Track(title, func(context.Context) (input.Content, error) { return input.Content{Tracks: tracks}, nil })
}

func (f *fixture) play(tracks ...input.Track) {
	f.t.Helper()
	f.Load(queue.Media{URI: "first", Tracks: tracks})
	f.must(f.Play())
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) run(d time.Duration) {
	f.t.Helper()
	for range d / tick {
		block, from := make([]float32, rate*tick/time.Second), f.now.Add(lead)
		part := slices.Clone(block)
		for _, span := range f.Read(nil, from, from.Add(tick)) {
			span.Samples(part, from.GridAfter(rate))
			for i, v := range part {
				block[i] += v
			}
		}
		f.out = append(f.out, block...)
		f.tend()
		time.Sleep(tick)
		f.now = f.now.Add(tick)
	}
}

// tend does what an ensemble does, and checks that no change of status goes unannounced.
func (f *fixture) tend() {
	f.t.Helper()
	for woken := true; woken; {
		demand := f.Advance(f.now)
		if demand.Waiting() {
			f.Start()
		}
		status := f.Status()
		f.status.Elapsed = status.Elapsed
		if demand.Version == f.version && !reflect.DeepEqual(status, f.status) {
			f.t.Fatalf("the version stayed as the status went from\n%+v to\n%+v", f.status, status)
		}
		if status.State != f.status.State || status.Title() != f.status.Title() {
			f.log = append(f.log, string(status.State)+" "+status.Title())
		}
		f.status, f.version = status, demand.Version
		synctest.Wait()
		select {
		case <-f.Wake():
		default:
			woken = false
		}
	}
}

// stretches lists the runs of consecutive numbers that came out untouched.
func (f *fixture) stretches() (found []stretch) {
	for i := 0; i < len(f.out); {
		first, n := int(f.out[i]*(1<<21))-1<<20, 0
		for i+n < len(f.out) && f.out[i+n] == numbered(first+n) {
			n++
		}
		if n > 4 {
			found = append(found, stretch{first, first + n})
		}
		i += max(n, 1)
	}
	return found
}

func (f *fixture) expectSound(want ...stretch) {
	f.t.Helper()
	expect(f, "sound", f.stretches(), want)
}

// expectNoClick checks the output from a sample on.
func (f *fixture) expectNoClick(from int) {
	f.t.Helper()
	for i := from; i < len(f.out); i++ {
		if step := math.Abs(float64(f.out[i] - f.out[i-1])); step > 0.02 {
			f.t.Fatalf("a step of %.3f at sample %d", step, i)
		}
	}
}

func expect[T any](f *fixture, what string, got, want T) {
	f.t.Helper()
	if !reflect.DeepEqual(got, want) {
		f.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
