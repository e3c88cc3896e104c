package capture

import (
	"context"
	"net"
	"net/http/httptest"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
)

var (
	cd   = audio.Format{Rate: 44100, Layout: audio.Stereo}
	mono = audio.Format{Rate: 48000, Layout: audio.Mono}
)

// ramp counts in steps of 16 bits, so that every encoding holds it exactly.
func ramp(count int) []float32 {
	samples := make([]float32, count)
	for i := range samples {
		samples[i] = float32(int16(i*7)) / (1 << 15)
	}
	return samples
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// testSink is a sink that accepts a block only when the test reads it.
type testSink struct {
	live.Sink
	t           testing.TB
	ctx         context.Context
	hangUp      context.CancelFunc
	clockSample live.Timestamp
	blocks      chan live.Block // closed after err is set
	warnings    []string
	err         error
}

func (l *testSink) ClockSample(at live.Timestamp, _ clock.Ref) { l.clockSample = at }

func (l *testSink) Warn(problem string) { l.warnings = append(l.warnings, problem) }

func (l *testSink) Audio(b live.Block) {
	length := b.Format.Duration(int64(len(b.Samples) / b.Format.Channels()))
	if late := l.clockSample - b.At - live.Timestamp(length); late < 0 || late > 1 || length > maxBlockLength {
		l.t.Errorf("a block of %v at %v follows a clock sample of %v", length, b.At, l.clockSample)
	}
	b.Samples = slices.Clone(b.Samples)
	select {
	case l.blocks <- b:
	case <-l.ctx.Done():
	}
}

func noTime() clock.Ref { return 0 }

func receiveFrom(t testing.TB, receive live.Receiver) *testSink {
	l := &testSink{t: t, blocks: make(chan live.Block)}
	l.ctx, l.hangUp = context.WithCancel(t.Context())
	go func() {
		defer close(l.blocks)
		l.err = receive(l.ctx, l)
	}()
	return l
}

// served serves an input on loopback, and returns its receiver.
func served(t testing.TB, in *Input) live.Receiver {
	server := httptest.NewServer(in)
	t.Cleanup(server.Close)
	t.Cleanup(in.Close)
	return Receive(server.URL, fetch.Anywhere, noTime)
}

// inMemory serves an input without sockets, for synctest.
func inMemory(in *Input) live.Receiver {
	return func(ctx context.Context, sink live.Sink) error {
		near, far := net.Pipe()
		defer near.Close()
		context.AfterFunc(ctx, func() { near.Close() })
		go in.serve(far)
		return deliver(ctx, near, sink, noTime)
	}
}

// expect reads blocks until it has the wanted samples, which must be continuous from the timestamp from. It
// returns the timestamp after them.
func (l *testSink) expect(from live.Timestamp, format audio.Format, want []float32) live.Timestamp {
	l.t.Helper()
	var got []float32
	stamp := func() live.Timestamp {
		return from + live.Timestamp(format.Duration(int64(len(got)/format.Channels())))
	}
	for len(got) < len(want) {
		b, more := <-l.blocks
		if !more {
			l.t.Fatalf("the input ends with %v after %d of %d samples", l.err, len(got), len(want))
		}
		if b.Format != format || b.At < stamp() || b.At > stamp()+1 {
			l.t.Fatalf("got %v at %d, want %v at %d", b.Format, b.At, format, stamp())
		}
		got = append(got, b.Samples...)
	}
	if !slices.Equal(got, want) {
		l.t.Fatalf("the %d samples differ from the %d that were written", len(got), len(want))
	}
	return stamp()
}

// outcome waits for the end, before which there must be no more sound.
func (l *testSink) outcome() error {
	l.t.Helper()
	if b, more := <-l.blocks; more {
		l.t.Fatalf("got %d more samples", len(b.Samples))
	}
	return l.err
}
