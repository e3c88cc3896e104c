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

// fixture connects a dlna.Renderer to a fake device in virtual time, with HTTP over pipes between them.
// It plays the part of the zone.
type fixture struct {
	*testing.T
	*fake
	renderer *dlna.Renderer
	device   dlna.Device
	memory   atomic.Pointer[dlna.Learnt]
	logged   atomic.Int32 // lines
	feed     zone.Feed
	next     clock.Frame // the next frame to send
}

func now() clock.Ref { return clock.Ref(time.Now().UnixNano()) }

func withFixture(t *testing.T, test func(*fixture)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{T: t, fake: newFake()}
		streams := &httpstream.Server{}
		dial := pipenet.Serve(t, streams)
		f.client = &http.Client{Transport: &http.Transport{
			DialContext: func(context.Context, string, string) (net.Conn, error) { return dial() },
		}}
		defer f.close()

		f.memory.Store(&dlna.Learnt{})
		f.device = dlna.Device{
			Remote: &upnp.Remote{Addr: netip.MustParseAddr("127.0.0.1")}, Transport: f, Connections: f,
		}
		source := dlna.Source{Streams: streams, Port: 7480, Now: now, Log: slog.New(slog.NewTextHandler(f, nil))}
		f.renderer = dlna.New(source, func(m dlna.Learnt) { f.memory.Store(&m) })
		defer f.renderer.Close()
		test(f)
	})
}

// Call passes an action to the fake. It refuses MP3, because waiting for a real ffmpeg process would
// stop virtual time.
func (f *fixture) Call(ctx context.Context, action string, nameValues ...string) (upnp.Args, error) {
	if slices.ContainsFunc(nameValues, func(v string) bool { return strings.HasSuffix(v, ".mp3") }) {
		return nil, upnp.Errorf(714, "")
	}
	return f.fake.Call(ctx, action, nameValues...)
}

// Write counts the lines of the log.
func (f *fixture) Write(line []byte) (int, error) {
	f.logged.Add(1)
	return len(line), nil
}

func (f *fixture) open(claim bool) (err error) {
	f.device.Learnt = *f.memory.Load()
	request := zone.OpenRequest{
		Format: audio.Format{Rate: rate, Layout: audio.Stereo}, Title: "Salt & <Slate>", Claim: claim,
	}
	f.feed, err = f.renderer.Open(f.Context(), f.device, request)
	if err == nil {
		f.next = f.feed.StreamParams().First
	}
	return err
}

func (f *fixture) start() {
	f.Helper()
	if err := f.open(true); err != nil {
		f.Fatalf("the renderer does not start: %v, after %v", err, f.commands())
	}
}

// checkStartFails checks that Open returns a permanent error that contains words.
func (f *fixture) checkStartFails(words string) {
	f.Helper()
	if err := f.open(true); !errors.As(err, new(zone.PermanentError)) || !strings.Contains(err.Error(), words) {
		f.Fatalf("the start gives %#v, not a permanent error with %q", err, words)
	}
}

// playFor sends silence for a time. If the feed ends sooner, it returns the cause.
func (f *fixture) playFor(d time.Duration) error {
	end := time.Now().Add(d)
	for time.Now().Before(end) {
		line, err := f.feed.Line()
		if err != nil {
			f.feed.Close()
			return err
		}
		f.next = max(f.next, line.FrameAt(now().Add(f.feed.StreamParams().MinLead)))
		f.feed.Send(f.next, nil)
		time.Sleep(200 * time.Millisecond)
	}
	return nil
}

func (f *fixture) mustPlayFor(d time.Duration) {
	f.Helper()
	if err := f.playFor(d); err != nil {
		f.Fatalf("the feed ends: %v", err)
	}
}

// checkInSync sends a click, which must be heard when the feed's line says, within the reported uncertainty.
func (f *fixture) checkInSync() {
	f.Helper()
	f.mustPlayFor(time.Second)
	line, err := f.feed.Line()
	if err != nil {
		f.Fatal(err)
	}
	report, _ := f.renderer.Report()
	f.feed.Send(f.next, []float32{0.5, 0.5})
	synctest.Wait()
	late := clock.Ref(read(f.fake, &f.firstLoud).UnixNano()).Sub(line.TimeOf(f.next))
	asReported := late.Abs() <= report.Uncertainty+report.SyncError.Abs()
	if !report.Measured || !asReported || report.Uncertainty > 100*time.Millisecond {
		f.Errorf("a click is heard %v late, and the report is %+v", late, report)
	}
}

func (f *fixture) checkFormat(codec encode.Codec, framing encode.Framing) {
	f.Helper()
	if report, _ := f.renderer.Report(); report.StreamFormat != (dlna.StreamFormat{Codec: codec, Framing: framing}) {
		f.Errorf("the renderer plays %v, not %s in the framing %s, having fetched %v",
			report.StreamFormat, codec, framing, read(f.fake, &f.fetched))
	}
}

// checkCommands checks the actions that have changed the device. "URI" stands for SetAVTransportURI.
func (f *fixture) checkCommands(commands string) {
	f.Helper()
	if got := strings.ReplaceAll(strings.Join(f.commands(), " "), "SetAVTransportURI", "URI"); got != commands {
		f.Errorf("the renderer was sent %q, not %q", got, commands)
	}
}
