package dlna_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
)

const (
	rate     = 48000
	otherApp = "http://127.0.0.1:1/other-app.mp3"
)

// fake is a MediaRenderer that behaves well until a test scripts a fault. It is called directly in
// virtual time, or over HTTP.
type fake struct {
	// The script, which is written before the first call.
	sink     string
	startup  time.Duration // from the first byte to the first frame
	speed    float64
	position func(played time.Duration) string
	decodes  func(http.Response) bool
	play     func(ctx context.Context, url string) // what it does after Play
	answers  map[string]answer                     // by action, or "*" for the rest

	client *http.Client
	tasks  sync.WaitGroup

	mu             sync.Mutex
	log            []string // of actions
	busy, mostBusy int      // calls at once
	fetched        []string // types
	uri, metadata  string
	state, status  string
	volume, mute   string
	hangUp         context.CancelFunc
	origin         time.Time // when the first frame is heard
	firstLoud      time.Time // when the first sound of a WAV stream is
}

type answer func(call) (upnp.Args, error)

type call struct {
	context.Context
	args  upnp.Args
	count int // of this action, with this one
	usual func() (upnp.Args, error)
}

func newFake() *fake {
	f := &fake{
		startup: 300 * time.Millisecond, speed: 1, answers: map[string]answer{},
		state: "NO_MEDIA_PRESENT", status: "OK", volume: "40", mute: "0", hangUp: func() {},
		decodes: func(http.Response) bool { return true },
		position: func(d time.Duration) string {
			return fmt.Sprintf("0:%02d:%06.3f", d/time.Minute, (d % time.Minute).Seconds())
		},
	}
	f.play = f.stream
	return f
}

func (f *fake) close() {
	f.do(func() { f.hangUp() })
	f.tasks.Wait()
	f.client.CloseIdleConnections()
}

func (f *fake) do(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
}

func read[T any](f *fake, field *T) (value T) {
	f.do(func() { value = *field })
	return value
}

// commands lists the actions so far that do more than read.
func (f *fake) commands() []string {
	return slices.DeleteFunc(slices.Clone(read(f, &f.log)), func(action string) bool { return action[:3] == "Get" })
}

func (f *fake) count(action string) int {
	return len(slices.DeleteFunc(slices.Clone(read(f, &f.log)), func(other string) bool { return other != action }))
}

func (f *fake) Call(ctx context.Context, action string, nameValues ...string) (upnp.Args, error) {
	c := call{Context: ctx, args: upnp.Args{}, count: f.count(action) + 1}
	for pair := range slices.Chunk(nameValues, 2) {
		c.args[pair[0]] = pair[1]
	}
	f.do(func() { f.log, f.busy, f.mostBusy = append(f.log, action), f.busy+1, max(f.mostBusy, f.busy+1) })
	defer f.do(func() { f.busy-- })
	c.usual = func() (upnp.Args, error) { return f.perform(action, c.args) }
	if !pause(ctx, time.Millisecond) {
		return nil, ctx.Err()
	}
	for _, key := range []string{action, "*"} {
		if scripted := f.answers[key]; scripted != nil {
			return scripted(c)
		}
	}
	return c.usual()
}

func (f *fake) perform(action string, args upnp.Args) (upnp.Args, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch action {
	case "GetProtocolInfo":
		return upnp.Args{"Sink": f.sink}, nil
	case "GetTransportInfo":
		if f.state == "TRANSITIONING" && !f.origin.IsZero() && time.Since(f.origin) >= 0 {
			f.state = "PLAYING"
		}
		return upnp.Args{"CurrentTransportState": f.state, "CurrentTransportStatus": f.status}, nil
	case "GetMediaInfo":
		return upnp.Args{"CurrentURI": f.uri}, nil
	case "GetPositionInfo":
		var played time.Duration
		if !f.origin.IsZero() {
			played = time.Duration(float64(max(0, time.Since(f.origin))) * f.speed)
		}
		return upnp.Args{"RelTime": f.position(played.Truncate(time.Millisecond)), "TrackURI": f.uri}, nil
	case "GetVolume", "GetMute":
		return upnp.Args{"CurrentVolume": f.volume, "CurrentMute": f.mute}, nil
	case "SetVolume":
		f.volume = args["DesiredVolume"]
	case "SetMute":
		f.mute = args["DesiredMute"]
	case "SetAVTransportURI":
		f.uri, f.metadata = args["CurrentURI"], args["CurrentURIMetaData"]
	case "Stop":
		f.become("STOPPED", "OK")
	case "Play":
		f.become("TRANSITIONING", "OK")
		if url := f.uri; url != otherApp {
			ctx, cancel := context.WithCancel(context.Background())
			f.hangUp = cancel
			f.tasks.Go(func() { f.play(ctx, url) })
		}
	default:
		return nil, upnp.Errorf(401, "Invalid Action")
	}
	return nil, nil
}

// become hangs up, and changes state. The caller holds mu.
func (f *fake) become(state, status string) {
	f.hangUp()
	f.state, f.status, f.origin, f.firstLoud = state, status, time.Time{}, time.Time{}
}

func (f *fake) pressStop()  { f.do(func() { f.become("STOPPED", "OK") }) }
func (f *fake) pressPause() { f.do(func() { f.state = "PAUSED_PLAYBACK" }) }
func (f *fake) playOther()  { f.do(func() { f.become("PLAYING", "OK"); f.uri = otherApp }) }
func (f *fake) breakDown()  { f.do(func() { f.become("STOPPED", "ERROR_OCCURRED") }) }

// request gives nil if it fails.
func (f *fake) request(ctx context.Context, method, url string) *http.Response {
	request, _ := http.NewRequestWithContext(ctx, method, url, nil)
	response, _ := f.client.Do(request)
	return response
}

// probe reads so many bytes, and hangs up.
func (f *fake) probe(ctx context.Context, method, url string, count int64) {
	if response := f.request(ctx, method, url); response != nil {
		defer response.Body.Close()
		_, _ = io.CopyN(io.Discard, response.Body, count)
	}
}

func (f *fake) stream(ctx context.Context, url string) {
	response := f.request(ctx, http.MethodGet, url)
	if response == nil {
		return
	}
	defer response.Body.Close()
	f.do(func() { f.fetched = append(f.fetched, response.Header.Get("Content-Type")) })
	if !f.decodes(*response) {
		f.breakDown()
		return
	}
	origin := time.Now().Add(f.startup)
	f.do(func() { f.origin = origin })
	offset, heard := -len(audio.WAVHeader(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, 0)), false
	for buffer := make([]byte, 32<<10); ; {
		n, err := response.Body.Read(buffer)
		if samples := buffer[min(n, max(0, -offset)):n]; !heard && bytes.Count(samples, []byte{0}) < len(samples) {
			frame := (offset + n - len(bytes.TrimLeft(samples, "\x00"))) / encode.FrameBytes
			f.do(func() { f.firstLoud, heard = origin.Add(clock.Seconds(float64(frame)/rate/f.speed)), true })
		}
		if offset += n; err != nil {
			return
		}
	}
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}

func hang(c call) (upnp.Args, error) {
	<-c.Done()
	return nil, c.Err()
}

func slowly(d time.Duration) answer {
	return func(c call) (upnp.Args, error) {
		if !pause(c, d) {
			return nil, c.Err()
		}
		return c.usual()
	}
}

func always(err error) answer { return func(call) (upnp.Args, error) { return nil, err } }

// atFirst fails so many times, and then behaves.
func atFirst(times int, err error) answer {
	return func(c call) (upnp.Args, error) {
		if c.count <= times {
			return nil, err
		}
		return c.usual()
	}
}

// verbatim is a whole HTTP reply. To a direct call it is the fault that it holds, or else unreadable.
type verbatim string

func (v verbatim) Error() string { return "a reply that cannot be read" }

func (v verbatim) Unwrap() error {
	if match := regexp.MustCompile(`<errorCode>(\d+)`).FindStringSubmatch(string(v)); match != nil {
		code, _ := strconv.Atoi(match[1])
		return upnp.Errorf(code, "")
	}
	return nil
}

func sample(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
