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

// rig is a player with one feed, whose samples it keeps.
type rig struct {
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
func simulate(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{Player: NewPlayer(inputtest.Opener), t: t, now: origin, version: -1}
		defer func() {
			r.Load(queue.Media{})
			synctest.Wait()
			expect(r, "streams left open", r.streams.Load(), 0)
		}()
		test(r)
	})
}

func (r *rig) stream(title string, s ramp) input.Track {
	return inputtest.Track(title, func(ctx context.Context) (input.Content, error) {
		s := s
		s.at, s.ctx, s.open = s.from, ctx, &r.streams
		r.streams.Add(1)
		return input.Content{Stream: &s}, nil
	})
}

func (r *rig) track(title string, from, to int) input.Track {
	return r.stream(title, ramp{stretch: stretch{from, to}})
}

func failing(title string) input.Track {
	return inputtest.Track(title, func(context.Context) (input.Content, error) { return input.Content{}, errBroken })
}

func list(title string, tracks ...input.Track) input.Track {
	return inputtest.Track(title, func(context.Context) (input.Content, error) { return input.Content{Tracks: tracks}, nil })
}

func (r *rig) play(tracks ...input.Track) {
	r.t.Helper()
	r.Load(queue.Media{URI: "first", Tracks: tracks})
	r.must(r.Play())
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) run(d time.Duration) {
	r.t.Helper()
	for range d / tick {
		block, from := make([]float32, rate*tick/time.Second), r.now.Add(lead)
		part := slices.Clone(block)
		for _, span := range r.Read(nil, from, from.Add(tick)) {
			span.Samples(part, from.GridAfter(rate))
			for i, v := range part {
				block[i] += v
			}
		}
		r.out = append(r.out, block...)
		r.tend()
		time.Sleep(tick)
		r.now = r.now.Add(tick)
	}
}

// tend does what an ensemble does, and checks that no change of status goes unannounced.
func (r *rig) tend() {
	r.t.Helper()
	for woken := true; woken; {
		demand := r.Advance(r.now)
		if demand.Waiting() {
			r.Start()
		}
		status := r.Status()
		r.status.Elapsed = status.Elapsed
		if demand.Version == r.version && !reflect.DeepEqual(status, r.status) {
			r.t.Fatalf("the version stayed as the status went from\n%+v to\n%+v", r.status, status)
		}
		if status.State != r.status.State || status.Title() != r.status.Title() {
			r.log = append(r.log, string(status.State)+" "+status.Title())
		}
		r.status, r.version = status, demand.Version
		synctest.Wait()
		select {
		case <-r.Wake():
		default:
			woken = false
		}
	}
}

// stretches lists the runs of consecutive numbers that came out untouched.
func (r *rig) stretches() (found []stretch) {
	for i := 0; i < len(r.out); {
		first, n := int(r.out[i]*(1<<21))-1<<20, 0
		for i+n < len(r.out) && r.out[i+n] == numbered(first+n) {
			n++
		}
		if n > 4 {
			found = append(found, stretch{first, first + n})
		}
		i += max(n, 1)
	}
	return found
}

func (r *rig) expectSound(want ...stretch) {
	r.t.Helper()
	expect(r, "sound", r.stretches(), want)
}

// expectNoClick checks the output from a sample on.
func (r *rig) expectNoClick(from int) {
	r.t.Helper()
	for i := from; i < len(r.out); i++ {
		if step := math.Abs(float64(r.out[i] - r.out[i-1])); step > 0.02 {
			r.t.Fatalf("a step of %.3f at sample %d", step, i)
		}
	}
}

func expect[T any](r *rig, what string, got, want T) {
	r.t.Helper()
	if !reflect.DeepEqual(got, want) {
		r.t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
