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

// patience bounds every wait in real time. It is far beyond what anything takes.
const patience = 30 * time.Second

func TestMain(m *testing.M) {
	// The tests in real time mostly wait, so the number of cores is no limit.
	_ = flag.Set("test.parallel", "32")
	slog.SetDefault(slog.New(slog.DiscardHandler))
	m.Run()
}

// house is a real source on loopback, which sees only its own devices.
type house struct {
	*testing.T
	host     simhost.Host
	stateDir string
	source   *controlpoint.Source
	client   *api.Client
	devices  []*device
	rest     int // seconds of silence before the music
}

func newHouse(t *testing.T, devices ...*device) *house {
	h := &house{T: t, devices: devices, stateDir: t.TempDir()}
	h.host = simhost.Host{Network: lan.Loopback(), Speakers: func(udn string) bool {
		return slices.ContainsFunc(devices, func(d *device) bool { return d.udn == udn })
	}}
	for _, d := range devices {
		d.server.Start()
	}
	h.start()
	t.Cleanup(h.stop)
	return h
}

func (h *house) must(err error) {
	h.Helper()
	if err != nil {
		h.Fatal(err)
	}
}

func (h *house) start() {
	log := slog.New(slog.NewTextHandler(h.Output(), nil))
	var err error
	h.source, err = controlpoint.New(simhost.With(h.Context(), h.host), controlpoint.Config{Listen: ":0", StateDir: h.stateDir, Temporary: true, Logger: log})
	h.must(err)
	h.client = api.NewClient(h.source.Addr().String())
}

func (h *house) stop() {
	if h.source != nil {
		h.client.Close()
		h.source.Close()
		h.source = nil
	}
}

func (h *house) eventually(what string, holds func() bool) {
	h.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			h.Fatalf("waited in vain for %s: %+v", what, h.status())
		}
	}
}

// find announces the devices until so many are online.
func (h *house) find(count int) *house {
	h.Helper()
	h.eventually("the renderers to be found", func() bool {
		if len(slices.DeleteFunc(h.status().Speakers, func(s api.Speaker) bool { return !s.Online })) == count {
			return true
		}
		for _, d := range h.devices {
			d.announce(alive)
		}
		return false
	})
	return h
}

func (h *house) status() api.Status {
	status, err := h.client.Status(h.Context())
	h.must(err)
	return status
}

func (h *house) speaker(d *device) api.Speaker {
	for _, s := range h.status().Speakers {
		if s.UDN == d.udn {
			return s
		}
	}
	return api.Speaker{}
}

var music = sync.OnceValue(func() []byte {
	second := audio.S16LE.Append(nil, sim.Probe(rate, time.Second, 1000))
	header := audio.WAVHeader(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, int64(60*len(second)))
	return append(header, bytes.Repeat(second, 60)...)
})

// play gives a function that tells the state of the group.
func (h *house) play(to string) func() api.Group {
	h.Helper()
	file := music()
	if h.rest > 0 {
		const header = 44
		file = slices.Clone(file)
		clear(file[header:][:h.rest*rate*encode.FrameBytes])
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.ServeContent(w, r, "music.wav", time.Time{}, bytes.NewReader(file))
	}))
	h.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	playing, err := h.client.Play(h.Context(), api.Play{To: to, Tracks: []api.Track{{URL: server.URL + "/music.wav", Title: "Salt & Slate"}}})
	h.must(err)
	return func() api.Group {
		group, err := h.client.Group(h.Context(), playing.Group)
		h.must(err)
		return group
	}
}

// hears waits for the music, and tells when it begins.
func (h *house) hears(d *device) time.Time {
	h.Helper()
	h.eventually("the music", func() bool { return !read(d.fake, &d.firstLoud).IsZero() })
	return read(d.fake, &d.firstLoud)
}

func (h *house) shows(field *string, d *device, want string) {
	h.Helper()
	h.eventually("the renderer to show "+want, func() bool { return read(d.fake, field) == want })
}
