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
	"strings"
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
	// The script, which a test sets before the first call.
	sink     string                                // the reply to GetProtocolInfo
	startup  time.Duration                         // from the first byte to the first frame
	speed    float64                               // 1 is exact
	position func(played time.Duration) string     // formats RelTime
	decodes  func(http.Response) bool              // whether it can play a stream
	play     func(ctx context.Context, url string) // what it does after Play
	answers  map[string]answer                     // by action, or "*" for the rest

	client *http.Client
	tasks  sync.WaitGroup

	mu            sync.Mutex
	log           []string // of actions
	busy, maxBusy int      // calls at once
	fetched       []string // the MIME type of each stream
	uri, metadata string
	state, status string
	volume, mute  string
	hangUp        context.CancelFunc
	origin        time.Time // when the first frame is heard
	firstLoud     time.Time // when the first non-silent frame of a WAV stream is heard
}

// answer is a scripted reply to an action.
type answer func(call) (upnp.Args, error)

type call struct {
	context.Context
	args  upnp.Args
	count int                       // how often this action has been called, including this time
	usual func() (upnp.Args, error) // performs the action as a good renderer would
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

// do runs change with mu held.
func (f *fake) do(change func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change()
}

// read returns one of the fake's fields, with mu held.
func read[T any](f *fake, field *T) (value T) {
	f.do(func() { value = *field })
	return value
}

// commands lists the actions received, except those that only read.
func (f *fake) commands() []string {
	onlyReads := func(action string) bool { return strings.HasPrefix(action, "Get") }
	return slices.DeleteFunc(slices.Clone(read(f, &f.log)), onlyReads)
}

func (f *fake) count(action string) int {
	return len(slices.DeleteFunc(slices.Clone(read(f, &f.log)), func(other string) bool { return other != action }))
}

func (f *fake) Call(ctx context.Context, action string, nameValues ...string) (upnp.Args, error) {
	c := call{Context: ctx, args: upnp.Args{}, count: f.count(action) + 1}
	for pair := range slices.Chunk(nameValues, 2) {
		c.args[pair[0]] = pair[1]
	}
	f.do(func() {
		f.log = append(f.log, action)
		f.busy++
		f.maxBusy = max(f.maxBusy, f.busy)
	})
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
		f.setStateLocked("STOPPED", "OK")
	case "Play":
		f.setStateLocked("TRANSITIONING", "OK")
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

// setStateLocked hangs up, and changes state.
func (f *fake) setStateLocked(state, status string) {
	f.hangUp()
	f.state, f.status = state, status
	f.origin = time.Time{}
	f.firstLoud = time.Time{}
}

func (f *fake) pressStop()  { f.do(func() { f.setStateLocked("STOPPED", "OK") }) }
func (f *fake) pressPause() { f.do(func() { f.state = "PAUSED_PLAYBACK" }) }
func (f *fake) breakDown()  { f.do(func() { f.setStateLocked("STOPPED", "ERROR_OCCURRED") }) }

// playOther has another app give the renderer a track.
func (f *fake) playOther() {
	f.do(func() {
		f.setStateLocked("PLAYING", "OK")
		f.uri = otherApp
	})
}

// request returns nil if the request fails, as it does when the fake hangs up.
func (f *fake) request(ctx context.Context, method, url string) *http.Response {
	request, err := http.NewRequestWithContext(ctx, method, url, nil)
	if err != nil {
		return nil
	}
	response, err := f.client.Do(request)
	if err != nil {
		return nil
	}
	return response
}

// probe reads up to count bytes of a URL, and hangs up.
func (f *fake) probe(ctx context.Context, method, url string, count int64) {
	if response := f.request(ctx, method, url); response != nil {
		defer response.Body.Close()
		_, _ = io.CopyN(io.Discard, response.Body, count) // the stream may end sooner
	}
}

// stream fetches and "plays" a URL, and notes when its first non-silent frame would be heard.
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
	// offset counts bytes from the first frame, so it starts negative.
	offset := -len(audio.WAVHeader(audio.Format{Rate: rate, Layout: audio.Stereo}, audio.S16LE, 0))
	heard := false
	buffer := make([]byte, 32<<10)
	for {
		n, err := response.Body.Read(buffer)
		samples := buffer[min(n, max(0, -offset)):n]
		if !heard && bytes.Count(samples, []byte{0}) < len(samples) {
			frame := (offset + n - len(bytes.TrimLeft(samples, "\x00"))) / encode.FrameBytes
			f.do(func() { f.firstLoud = origin.Add(clock.Seconds(float64(frame) / rate / f.speed)) })
			heard = true
		}
		offset += n
		if err != nil {
			return
		}
	}
}

// pause sleeps, and reports false if ctx ended first.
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

// failFirst answers the first calls with err and does nothing. Later calls work.
func failFirst(times int, err error) answer {
	return func(c call) (upnp.Args, error) {
		if c.count <= times {
			return nil, err
		}
		return c.usual()
	}
}

// rawReply is a whole HTTP reply. In a direct call it acts as the UPnP fault that it holds, or else as a
// reply that cannot be parsed.
type rawReply string

func (v rawReply) Error() string { return "a reply that cannot be read" }

func (v rawReply) Unwrap() error {
	if match := regexp.MustCompile(`<errorCode>(\d+)`).FindStringSubmatch(string(v)); match != nil {
		code, _ := strconv.Atoi(match[1]) // the pattern matches only digits
		return upnp.Errorf(code, "")
	}
	return nil
}

// sample reads a file of testdata, which has messages in the forms that real devices send.
func sample(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
