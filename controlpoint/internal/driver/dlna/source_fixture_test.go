package dlna_test

import (
	"bytes"
	"flag"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/controlpoint"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
)

// waitLimit bounds every wait in real time. Nothing takes nearly as long.
const waitLimit = 30 * time.Second

func TestMain(m *testing.M) {
	// The tests in real time mostly wait, so the number of cores is no limit.
	if err := flag.Set("test.parallel", "32"); err != nil {
		panic(err)
	}
	slog.SetDefault(slog.New(slog.DiscardHandler))
	m.Run()
}

// sourceFixture is a real source on loopback, which ignores all devices but those of its test.
type sourceFixture struct {
	*testing.T
	host          simhost.Host
	stateDir      string
	source        *controlpoint.Source
	client        *api.Client
	devices       []*device
	silentSeconds int // at the start of the music
}

func newSourceFixture(t *testing.T, devices ...*device) *sourceFixture {
	f := &sourceFixture{T: t, devices: devices, stateDir: t.TempDir()}
	f.host = simhost.Host{Network: lan.Loopback(), Speakers: func(udn string) bool {
		return slices.ContainsFunc(devices, func(d *device) bool { return d.udn == udn })
	}}
	for _, d := range devices {
		d.server.Start()
	}
	f.start()
	t.Cleanup(f.stop)
	return f
}

func (f *sourceFixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

func (f *sourceFixture) start() {
	log := slog.New(slog.NewTextHandler(f.Output(), nil))
	var err error
	f.source, err = controlpoint.New(simhost.With(f.Context(), f.host), controlpoint.Config{
		Listen: ":0", StateDir: f.stateDir, Temporary: true, Logger: log,
	})
	f.must(err)
	f.client = api.NewClient(f.source.Addr().String())
}

func (f *sourceFixture) stop() {
	if f.source != nil {
		f.client.Close()
		f.source.Close()
		f.source = nil
	}
}

func (f *sourceFixture) eventually(what string, holds func() bool) {
	f.Helper()
	deadline := time.Now().Add(waitLimit)
	for !holds() {
		if time.Now().After(deadline) {
			f.Fatalf("timed out waiting for %s: %+v", what, f.status())
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// find announces the devices until count of them are online.
func (f *sourceFixture) find(count int) *sourceFixture {
	f.Helper()
	f.eventually("the renderers to be found", func() bool {
		if len(slices.DeleteFunc(f.status().Speakers, func(s api.Speaker) bool { return !s.Online })) == count {
			return true
		}
		for _, d := range f.devices {
			d.announce(alive)
		}
		return false
	})
	return f
}

func (f *sourceFixture) status() api.Status {
	status, err := f.client.Status(f.Context())
	f.must(err)
	return status
}

func (f *sourceFixture) speaker(d *device) api.Speaker {
	for _, s := range f.status().Speakers {
		if s.UDN == d.udn {
			return s
		}
	}
	return api.Speaker{}
}

// music is a WAV file of one minute.
var music = sync.OnceValue(func() []byte {
	second := audio.S16LE.Append(nil, sim.Probe(rate, time.Second, 1000))
	header := audio.WAVHeader(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, int64(60*len(second)))
	return append(header, bytes.Repeat(second, 60)...)
})

// play plays music to the named speakers. It returns a function that reads the state of their group.
func (f *sourceFixture) play(to string) func() api.Group {
	f.Helper()
	file := music()
	if f.silentSeconds > 0 {
		const header = 44
		file = slices.Clone(file)
		clear(file[header:][:f.silentSeconds*rate*encode.FrameBytes])
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "music.wav", time.Time{}, bytes.NewReader(file))
	}))
	f.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	track := api.Track{URL: server.URL + "/music.wav", Title: "Salt & Slate"}
	playing, err := f.client.Play(f.Context(), api.Play{To: to, Tracks: []api.Track{track}})
	f.must(err)
	return func() api.Group {
		group, err := f.client.Group(f.Context(), playing.Group)
		f.must(err)
		return group
	}
}

// awaitMusic waits until a device has been sent the music, and returns when that is first heard.
func (f *sourceFixture) awaitMusic(d *device) time.Time {
	f.Helper()
	f.eventually("the music", func() bool { return !read(d.fake, &d.firstLoud).IsZero() })
	return read(d.fake, &d.firstLoud)
}

// awaitValue waits until a field of a device has the wanted value.
func (f *sourceFixture) awaitValue(field *string, d *device, want string) {
	f.Helper()
	f.eventually("the renderer to show "+want, func() bool { return read(d.fake, field) == want })
}
