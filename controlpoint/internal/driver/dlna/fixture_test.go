package dlna_test

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver/dlna"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/testutil/pipenet"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/httpstream"
	"github.com/driftless/driftless/internal/upnp"
)

// bench is the driver and the fake in virtual time, with HTTP over pipes between them.
type bench struct {
	*testing.T
	*fake
	renderer *dlna.Renderer
	device   dlna.Device
	memory   atomic.Pointer[dlna.Memory]
	logged   atomic.Int32
	feed     zone.Feed
	next     clock.Frame
}

func now() clock.Ref { return clock.Ref(time.Now().UnixNano()) }

func onBench(t *testing.T, test func(*bench)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		b, streams := &bench{T: t, fake: newFake()}, &httpstream.Server{}
		dial := pipenet.Serve(t, streams)
		b.client = &http.Client{Transport: &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) { return dial() }}}
		defer b.close()

		b.memory.Store(&dlna.Memory{})
		b.device = dlna.Device{Remote: &upnp.Remote{Addr: netip.MustParseAddr("127.0.0.1")}, Transport: b, Connections: b}
		source := dlna.Source{Streams: streams, Port: 7480, Now: now, Log: slog.New(slog.NewTextHandler(b, nil))}
		b.renderer = dlna.New(source, func(m dlna.Memory) { b.memory.Store(&m) })
		defer b.renderer.Close()
		test(b)
	})
}

// Call refuses what ffmpeg would encode, as a real process stops virtual time.
func (b *bench) Call(ctx context.Context, action string, nameValues ...string) (upnp.Args, error) {
	if slices.ContainsFunc(nameValues, func(v string) bool { return strings.HasSuffix(v, ".mp3") }) {
		return nil, upnp.Errorf(714, "")
	}
	return b.fake.Call(ctx, action, nameValues...)
}

// Write counts the lines of the log.
func (b *bench) Write(line []byte) (int, error) {
	b.logged.Add(1)
	return len(line), nil
}

func (b *bench) open(claim bool) (err error) {
	b.device.Memory = *b.memory.Load()
	request := zone.OpenRequest{Format: audio.Format{Rate: rate, Layout: audio.Stereo}, Title: "Salt & <Slate>", Claim: claim}
	if b.feed, err = b.renderer.Open(b.Context(), b.device, request); err == nil {
		b.next = b.feed.StreamParams().First
	}
	return err
}

func (b *bench) start() {
	b.Helper()
	if err := b.open(true); err != nil {
		b.Fatalf("it does not start: %v, after %v", err, b.commands())
	}
}

// refuses checks that a start fails for good, in these words.
func (b *bench) refuses(words string) {
	b.Helper()
	if err := b.open(true); !errors.As(err, new(zone.PermanentError)) || !strings.Contains(err.Error(), words) {
		b.Fatalf("the start gives %#v, not a final error with %q", err, words)
	}
}

// run keeps the feed filled with silence for a time, and says why it ended sooner.
func (b *bench) run(d time.Duration) error {
	for end := time.Now().Add(d); time.Now().Before(end); time.Sleep(200 * time.Millisecond) {
		line, err := b.feed.Line()
		if err != nil {
			b.feed.Close()
			return err
		}
		b.next = max(b.next, line.FrameAt(now().Add(b.feed.StreamParams().MinLead)))
		b.feed.Send(b.next, nil)
	}
	return nil
}

func (b *bench) playsOn(d time.Duration) {
	b.Helper()
	if err := b.run(d); err != nil {
		b.Fatalf("the feed ends: %v", err)
	}
}

// inSync sends a click, which must be heard when the feed says, within the doubt that is reported.
func (b *bench) inSync() {
	b.Helper()
	b.playsOn(time.Second)
	line, _ := b.feed.Line()
	report, _ := b.renderer.Report()
	b.feed.Send(b.next, []float32{0.5, 0.5})
	synctest.Wait()
	miss := clock.Ref(read(b.fake, &b.firstLoud).UnixNano()).Sub(line.TimeOf(b.next))
	if !report.Measured || miss.Abs() > report.Uncertainty+report.SyncError.Abs() || report.Uncertainty > 100*time.Millisecond {
		b.Errorf("a click is heard %v late, and the report is %+v", miss, report)
	}
}

func (b *bench) playsAs(codec encode.Codec, framing encode.Framing) {
	b.Helper()
	if report, _ := b.renderer.Report(); report.Choice != (dlna.Choice{Codec: codec, Framing: framing}) {
		b.Errorf("it plays %v, not %s in the framing %s, having fetched %v", report.Choice, codec, framing, read(b.fake, &b.fetched))
	}
}

func (b *bench) wasSent(commands string) {
	b.Helper()
	if got := strings.ReplaceAll(strings.Join(b.commands(), " "), "SetAVTransportURI", "URI"); got != commands {
		b.Errorf("it was sent %q, not %q", got, commands)
	}
}
