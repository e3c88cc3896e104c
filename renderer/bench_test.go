package renderer

import (
	"flag"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "4") // the tests wait for sound, not for a processor
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(30 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("waited in vain for " + what)
		}
	}
}

func testHost(t *testing.T) environment {
	return environment{
		Network: lan.Loopback(), Clock: clock.Local{Offset: time.Hour, PPM: 40}, StateDir: t.TempDir(),
		Log: slog.New(slog.DiscardHandler),
	}
}

// bench is a speaker with a recording card, as a control point sees it.
type bench struct {
	*Speaker
	sim.Recorder
	t      *testing.T
	remote *upnp.Remote
	close  func()
}

func newBench(t *testing.T, h environment) *bench {
	t.Helper()
	b := &bench{t: t}
	b.Speaker = must(startSpeaker(h, "bench", &device.Simulated{Clock: clock.Local{}, PPM: 80, Observer: &b.Recorder}))
	b.close = sync.OnceFunc(b.Close)
	t.Cleanup(b.close)
	b.remote = must(upnp.Describe(t.Context(), b.url("description.xml")))[0]
	return b
}

func (b *bench) url(path string) string {
	return fmt.Sprintf("http://127.0.0.1:%d/upnp/%s/%s", b.identity.get().Port, strings.TrimPrefix(b.UDN(), "uuid:"), path)
}

func (b *bench) call(service scpd.Service, action string, nameValues ...string) (upnp.Args, error) {
	return b.remote.Service(string(service)).Call(b.t.Context(), action, nameValues...)
}

// do performs an action that has to succeed.
func (b *bench) do(service scpd.Service, action string, nameValues ...string) upnp.Args {
	b.t.Helper()
	reply, err := b.call(service, action, nameValues...)
	if err != nil {
		b.t.Fatalf("%.200q: %v", nameValues, err)
	}
	return reply
}

func (b *bench) refuses(code int, service scpd.Service, action string, nameValues ...string) {
	b.t.Helper()
	_, err := b.call(service, action, nameValues...)
	if got, _ := upnp.FaultOf(err); got != code {
		b.t.Errorf("%s%.60q gives %v, not %d", action, nameValues, err, code)
	}
}

func (b *bench) transport(action string, nameValues ...string) upnp.Args {
	b.t.Helper()
	return b.do(scpd.AVTransport, action, append([]string{"InstanceID", "0"}, nameValues...)...)
}

func (b *bench) load(uri, metadata string) {
	b.t.Helper()
	b.transport("SetAVTransportURI", "CurrentURI", uri, "CurrentURIMetaData", metadata)
}

func (b *bench) loadNext(uri string) {
	b.t.Helper()
	b.transport("SetNextAVTransportURI", "NextURI", uri, "NextURIMetaData", "")
}

func (b *bench) play(uri string) {
	b.t.Helper()
	b.load(uri, "")
	b.transport("Play", "Speed", "1")
}

func (b *bench) state() string { return b.transport("GetTransportInfo")["CurrentTransportState"] }

func (b *bench) await(state string) {
	b.t.Helper()
	eventually(b.t, state, func() bool { return b.state() == state })
}

func (b *bench) position() time.Duration {
	elapsed, _ := scpd.ParseTime(b.transport("GetPositionInfo")["RelTime"])
	return elapsed
}

// playOn returns once so much more has been heard.
func (b *bench) playOn(length time.Duration) {
	b.t.Helper()
	until := b.position() + length
	eventually(b.t, "the position to advance", func() bool { return b.position() >= until })
}

// expect checks some of the results of one of the transport's getters.
func (b *bench) expect(action string, want upnp.Args) {
	b.t.Helper()
	got := b.transport(action)
	for name, value := range want {
		if got[name] != value {
			b.t.Errorf("%s of %s is %.300q, not %.300q", name, action, got[name], value)
		}
	}
}
