package renderer

import (
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/measure/simhost"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/timing/clock"
)

// short is the length of a track that a test hears to its end.
const short = 300 * time.Millisecond

// startSpeaker starts a speaker on loopback, on a simulated host whose clock differs from the real one.
func startSpeaker(t *testing.T, name, stateDir string, output device.Output) (*Speaker, error) {
	host := simhost.Host{Network: lan.Loopback(), Clock: clock.Local{Offset: time.Hour, PPM: 40}, Output: output}
	config := Config{Name: name, StateDir: stateDir, Logger: slog.New(slog.DiscardHandler)}
	return New(simhost.With(t.Context(), host), config)
}

// fixture is a speaker whose card is recorded, and an app that controls it.
type fixture struct {
	*Speaker
	*avtest.App
	sim.Recorder
	stop func() // closes the speaker before the test ends
}

func newFixture(t *testing.T) *fixture { return newFixtureIn(t, t.TempDir()) }

func newFixtureIn(t *testing.T, stateDir string) *fixture {
	f := &fixture{}
	card := &device.Simulated{Clock: clock.Local{}, PPM: 80, Observer: &f.Recorder}
	f.Speaker = avtest.Must(startSpeaker(t, "test", stateDir, card))
	f.stop = sync.OnceFunc(f.Close)
	t.Cleanup(f.stop)
	f.App = avtest.NewApp(t, f.settings.Get().Port, f.UDN())
	return f
}

// constant returns samples that all have one level, so that the gain of every frame can be read off.
func constant(level float32, length time.Duration) []float32 {
	return slices.Repeat([]float32{level}, 2*int(avtest.Format.Frames(length)))
}

func wav(samples []float32) []byte { return audio.WAV(avtest.Format, audio.S16LE, samples) }

// heard returns all that the card has been given, without the silence at either end.
func (f *fixture) heard() []float32 { return f.Recording().Trimmed() }

// awaitLevel waits until the last 20 ms that the card has been given are at one level.
func (f *fixture) awaitLevel(level float32) {
	f.T.Helper()
	want := constant(level, 20*time.Millisecond)
	avtest.Eventually(f.T, fmt.Sprint("a level of ", level), func() bool {
		recording := f.Recording()
		if len(recording) == 0 {
			return false
		}
		samples := recording[len(recording)-1].Samples
		return slices.Equal(samples[max(0, len(samples)-len(want)):], want)
	})
}
