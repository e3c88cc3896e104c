package capture

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/network/tunnel"
)

// fastWriter has as much silence as is asked of it.
type fastWriter struct{ written int }

func (w *fastWriter) Read(data []byte) (int, error) {
	clear(data)
	w.written += len(data)
	return len(data), nil
}

func TestAWaitingSinkHoldsTheWriterBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var writer fastWriter
		in := Stream(&writer, Raw{})
		defer in.Close()
		link := new(discardingLink)
		credits := make(chan struct{})
		next, _ := in.begin()
		go send(t.Context(), link, next, credits)
		for range 3 {
			synctest.Wait()
			before := writer.written
			for range 50 {
				credits <- struct{}{}
			}
			synctest.Wait()
			if writer.written == before {
				t.Fatal("credits bring no more sound")
			}
		}
		taken := 0
		for _, size := range link.sizes[:150] {
			taken += (size - tunnel.LengthSize - 1 - audioHeaderSize) / 8
		}
		if ahead := cd.Duration(int64(writer.written/4 - taken)); ahead < window || ahead > 200*time.Millisecond {
			t.Errorf("%v were read ahead of the sink", ahead)
		}
	})
}

// discardingLink never pushes back, like a socket with a large buffer.
type discardingLink struct{ sizes []int }

func (l *discardingLink) Write(data []byte) (int, error) {
	l.sizes = append(l.sizes, len(data))
	return len(data), nil
}

func TestASilentLinkStaysOpenAndOneFrameGoesAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		in := Stream(reader, Raw{})
		defer in.Close()
		l := receiveFrom(t, inMemory(in))
		at := live.Timestamp(0)
		for _, samples := range [][]float32{ramp(100), ramp(2)} {
			time.Sleep(24 * time.Hour)
			_, err := writer.Write(audio.S16LE.Append(nil, samples))
			must(t, err)
			at = l.expect(at, cd, samples)
		}
		writer.Close()
		must(t, l.outcome())
	})
}

func TestTheNewestConnectionGoesOnWithTheInput(t *testing.T) {
	reader, writer := io.Pipe()
	defer writer.Close()
	in := Stream(reader, Raw{})
	receive := served(t, in)
	samples := ramp(600)
	writeTo := func(l *testSink, samples []float32) {
		t.Helper()
		_, err := writer.Write(audio.S16LE.Append(nil, samples))
		must(t, err)
		l.expect(0, cd, samples)
	}
	first := receiveFrom(t, receive)
	writeTo(first, samples[:200])
	second := receiveFrom(t, receive)
	if err := first.outcome(); !errors.Is(err, errLinkLost) {
		t.Errorf("the replaced connection ends with %v", err)
	}
	writeTo(second, samples[200:])
	second.hangUp()
	if err := second.outcome(); !errors.Is(err, context.Canceled) {
		t.Errorf("the stopped connection ends with %v", err)
	}
}

func TestOnlyNumericURLsInScopeAreCalled(t *testing.T) {
	for url, want := range map[string]string{
		"http://127.0.0.1:7/a": "loopback", "http://name.example:7/a": "numeric",
		"https://192.0.2.1:7/a": "must be http",
		"http://192.0.2.1/a":    "port", "file:///a": "only http",
	} {
		if _, _, err := locate(url, fetch.RemoteOnly); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", url, err, want)
		}
	}
}

func TestTimestampsDoNotGatherRounding(t *testing.T) {
	var count frameClock
	for range cd.Rate {
		count.add(cd, 1)
	}
	if got := count.add(mono, int64(mono.Rate)); got != live.Timestamp(2*time.Second) {
		t.Errorf("two seconds of frames end at %d ns", got)
	}
}

// scriptedCapture gives one block after each loss, and is then unplugged.
type scriptedCapture struct {
	losses []int64
	closed chan struct{}
}

func (c *scriptedCapture) Format() audio.Format { return mono }

func (c *scriptedCapture) Age() time.Duration { return 0 }

func (c *scriptedCapture) Close() error {
	close(c.closed)
	return nil
}

func (c *scriptedCapture) Read(_ context.Context, samples []float32) (frames int, lost int64, err error) {
	if len(c.losses) == 0 {
		return 0, 0, errors.New("unplugged")
	}
	lost = c.losses[0]
	c.losses = c.losses[1:]
	return copy(samples, ramp(240)), lost, nil
}

func TestAnOverrunLeavesAGapInTheTimestamps(t *testing.T) {
	capture := &scriptedCapture{losses: []int64{0, int64(mono.Rate)}, closed: make(chan struct{})}
	l := receiveFrom(t, served(t, newDeviceInput(func() (device.Capture, error) { return capture, nil })))
	l.expect(l.expect(0, mono, ramp(240))+live.Timestamp(time.Second), mono, ramp(240))
	if err := l.outcome(); err == nil || err.Error() != "unplugged" {
		t.Errorf("got %v", err)
	}
	<-capture.closed
}

func FuzzLink(f *testing.F) {
	framed := func(m message) []byte { return tunnel.Append(nil, m.appendTo(nil)) }
	sound := framed(message{kind: kindAudio, format: cd, lost: 3, samples: ramp(8)})
	f.Add(slices.Concat(sound, framed(message{kind: kindWarning, text: "\x1b[2J"}), sound, framed(lastMessage(nil))))
	f.Add(slices.Concat(sound, framed(lastMessage(io.ErrClosedPipe))))
	f.Add(sound[:len(sound)-1])
	f.Add(framed(message{kind: kindAudio, format: cd, samples: ramp(3)}))
	f.Add(framed(message{kind: kindAudio, format: cd, samples: ramp(2000)}))
	f.Add(framed(message{kind: kindAudio, samples: ramp(2)}))
	f.Add(framed(message{kind: kindAudio, format: cd, samples: []float32{3e38, -3e38}}))
	f.Add([]byte{0, 0})
	f.Add([]byte{0xFF, 0xFF, kindAudio})
	f.Fuzz(func(t *testing.T, data []byte) {
		l := receiveFrom(t, func(ctx context.Context, sink live.Sink) error {
			return deliver(ctx, struct {
				io.Reader
				io.Writer
			}{bytes.NewReader(data), io.Discard}, sink, noTime)
		})
		for b := range l.blocks {
			if b.Format.Check() != nil || len(b.Samples) == 0 || len(b.Samples)%b.Format.Channels() != 0 {
				t.Fatalf("got %d samples of %v", len(b.Samples), b.Format)
			}
			if peak := max(slices.Max(b.Samples), -slices.Min(b.Samples)); !(peak <= audio.MaxMagnitude) {
				t.Errorf("a sample is %v", peak)
			}
		}
		if l.err == nil && !bytes.ContainsRune(data, kindEnd) {
			t.Error("a link that broke off passes for a clean end")
		}
	})
}

// BenchmarkLink times 4 ms of sound from the writer to the sink, over loopback.
func BenchmarkLink(b *testing.B) {
	reader, writer := io.Pipe()
	defer writer.Close()
	l := receiveFrom(b, served(b, Stream(reader, Raw{})))
	data := make([]byte, 4*cd.Frames(4*time.Millisecond))
	for b.Loop() {
		_, _ = writer.Write(data) // it cannot fail while both ends are open
		<-l.blocks
	}
}
