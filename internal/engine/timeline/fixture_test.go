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
	tick       = 10 * ms  // the length of a block
	lead       = 200 * ms // how far ahead of what is heard the feed reads
	fadeFrames = int(rate * editFade / time.Second)
	origin     = clock.Position(time.Hour)
)

var (
	errBroken = errors.New("broken")
	mono      = audio.Format{Rate: rate, Layout: audio.Mono}
)

// numbered returns a sample from which its number n can be read back. It is far enough from zero that a
// missing fade shows as a click.
func numbered(n int) float32 { return float32(1<<20+n) / (1 << 21) }

// numbers is a run of consecutive sample numbers, from one up to but not including another.
type numbers struct{ from, to int }

// ramp is a stream of numbered samples.
type ramp struct {
	numbers
	err     error // returned at the end, in place of io.EOF
	live    bool  // it has no length, and cannot seek
	stallAt int   // the number before which Read blocks for the time stall
	stall   time.Duration
	// formatAt, if set, gives the format of each number. It must have one channel.
	formatAt func(number int) audio.Format

	at     int
	format audio.Format
	ctx    context.Context
	open   *atomic.Int32 // counts the streams that are open
}

func (s *ramp) Format() audio.Format { return s.format }
func (s *ramp) CanSeek() bool        { return !s.live }

func (s *ramp) SeekFrame(frame int64) error {
	s.at = s.from + int(frame)
	return nil
}

func (s *ramp) Close() error {
	s.open.Add(-1)
	return nil
}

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
	if s.formatAt != nil && s.formatAt(s.at) != s.format {
		s.format = s.formatAt(s.at)
		return 0, audio.ErrFormatChanged
	}
	for i := range n {
		if s.formatAt != nil && s.formatAt(s.at+i) != s.format {
			n = i
			break
		}
		samples[i] = numbered(s.at + i)
	}
	s.at += n
	return n, nil
}

// fixture is a player with one feed, whose samples it keeps.
type fixture struct {
	*Player
	t       *testing.T
	now     clock.Position
	out     []float32 // the first sample lies at origin + lead
	status  Status
	version int
	log     []string     // each change of state or track
	streams atomic.Int32 // how many are open
}

// simulate runs a test in virtual time, and fails it if a goroutine or a stream is left behind.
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
		s := s // each open gets a stream of its own
		s.at = s.from
		s.format = mono
		s.ctx = ctx
		s.open = &f.streams
		f.streams.Add(1)
		return input.Content{Stream: &s}, nil
	})
}

func (f *fixture) track(title string, from, to int) input.Track {
	return f.stream(title, ramp{numbers: numbers{from, to}})
}

func failing(title string) input.Track {
	return inputtest.Track(title, func(context.Context) (input.Content, error) {
		return input.Content{}, errBroken
	})
}

func list(title string, tracks ...input.Track) input.Track {
	return inputtest.Track(title, func(context.Context) (input.Content, error) {
		return input.Content{Tracks: tracks}, nil
	})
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

// run plays for a length of virtual time, reading one block in each tick.
func (f *fixture) run(d time.Duration) {
	f.t.Helper()
	for range d / tick {
		from := f.now.Add(lead)
		block := make([]float32, rate*tick/time.Second)
		part := slices.Clone(block)
		for _, span := range f.Read(nil, from, from.Add(tick)) {
			span.Samples(part, from.GridAfter(rate))
			for i, v := range part {
				block[i] += v
			}
		}
		f.out = append(f.out, block...)
		f.drive()
		time.Sleep(tick)
		f.now = f.now.Add(tick)
	}
}

// drive advances and starts the player as a zone does, until it has nothing more to do. It checks that
// the version changes whenever the status does.
func (f *fixture) drive() {
	f.t.Helper()
	for {
		state := f.Advance(f.now)
		if state.Waiting() {
			f.Start()
		}
		status := f.Status()
		f.status.Elapsed = status.Elapsed
		if state.Version == f.version && !reflect.DeepEqual(status, f.status) {
			f.t.Fatalf("the version stayed as the status went from\n%+v to\n%+v", f.status, status)
		}
		if status.State != f.status.State || status.Title() != f.status.Title() {
			f.log = append(f.log, string(status.State)+" "+status.Title())
		}
		f.status = status
		f.version = state.Version
		synctest.Wait()
		select {
		case <-f.Wake():
		default:
			return
		}
	}
}

// runs lists the runs of consecutive numbers that came out unaltered, which leaves out the fades.
func (f *fixture) runs() (found []numbers) {
	for i := 0; i < len(f.out); {
		first := int(f.out[i]*(1<<21)) - 1<<20 // the inverse of numbered
		n := 0
		for i+n < len(f.out) && f.out[i+n] == numbered(first+n) {
			n++
		}
		if n > 4 {
			found = append(found, numbers{first, first + n})
		}
		i += max(n, 1)
	}
	return found
}

func (f *fixture) expectSound(want ...numbers) {
	f.t.Helper()
	expect(f, "sound", f.runs(), want)
}

// expectNoClick checks that the output has no sudden step, from a sample on.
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
