package renderer

import (
	"bytes"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
)

const (
	testRate = 8000
	brief    = 300 * time.Millisecond
	// lasting outlasts any test.
	lasting = 100 * time.Second
)

var testFormat = audio.Format{Rate: testRate, Layout: audio.Stereo}

func probe(hertz float64) []float32 { return sim.Probe(testRate, brief, hertz) }

// steady is a constant level, in which the gain of every frame can be read.
func steady(level float32, length time.Duration) []float32 {
	return slices.Repeat([]float32{level}, 2*int(testFormat.Frames(length)))
}

func wav(samples []float32) []byte { return audio.WAV(testFormat, audio.S16LE, samples) }

// steadyPCM repeats bytes, as encoding every sample under the race detector would stall other tests.
func steadyPCM(level float32, length time.Duration) []byte {
	return bytes.Repeat(audio.S16LE.Append(nil, []float32{level, level}), int(testFormat.Frames(length)))
}

func wavOf(pcm []byte) []byte {
	return append(audio.WAVHeader(testFormat, audio.S16LE, int64(len(pcm))), pcm...)
}

var lastingWAV = sync.OnceValue(func() []byte { return wavOf(steadyPCM(0.5, lasting)) })

func serve(t *testing.T, handle http.HandlerFunc) string {
	server := httptest.NewServer(handle)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL
}

// files are keyed by path and query, exactly as they have to be asked for.
type files map[string][]byte

func (f files) serve(t *testing.T) string {
	origin, release := f.hold(t)
	release()
	return origin
}

// hold serves nothing until it is released, so that a test can do things while a track loads.
func (f files) hold(t *testing.T) (origin string, release func()) {
	released := make(chan struct{})
	return serve(t, func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-released:
		case <-r.Context().Done():
			return
		}
		if content, found := f[r.RequestURI]; found {
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
		} else {
			http.NotFound(w, r)
		}
	}), func() { close(released) }
}

// heard is all that the card has been given, without the silence at its ends.
func (b *bench) heard() []float32 { return b.Recording().Trimmed() }

// awaitLevel returns once the card has been given a level for a while.
func (b *bench) awaitLevel(level float32) {
	b.t.Helper()
	want := steady(level, 20*time.Millisecond)
	eventually(b.t, fmt.Sprint("a level of ", level), func() bool {
		recording := b.Recording()
		if len(recording) == 0 {
			return false
		}
		samples := recording[len(recording)-1].Samples
		return slices.Equal(samples[max(0, len(samples)-len(want)):], want)
	})
}

// endsHaving waits for the end of the music, which must have been want, bit for bit.
func (b *bench) endsHaving(want []float32) error {
	b.t.Helper()
	b.await("STOPPED")
	b.expect("GetTransportInfo", map[string]string{"CurrentTransportStatus": "OK"})
	if got := b.heard(); !slices.Equal(got, want) {
		return fmt.Errorf("the %d samples heard are not the %d wanted", len(got), len(want))
	}
	return nil
}

// checkSmooth finds a click or a zipper in steady levels that start and end at rest.
func checkSmooth(samples []float32) error {
	const greatestStep = 0.025 // a fade of a few ms from 0.5
	for i := 2; i < len(samples); i++ {
		if math.Abs(float64(samples[i]-samples[i-2])) > greatestStep {
			return fmt.Errorf("frame %d steps from %v to %v", i/2, samples[i-2], samples[i])
		}
	}
	return nil
}
