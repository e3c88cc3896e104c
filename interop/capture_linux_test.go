//go:build e2e

package interop

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// lineIn is the capture side of testdata/card.c, with a sound playing into it.
type lineIn struct {
	card   room // only for its log, which is kept as a room's is
	config string
}

// newLineIn makes the ALSA device "line". flaws are further options of testdata/card.c, such as "loop 1".
func newLineIn(t *testing.T, format audio.Format, samples []float32, ppm float64, flaws string) *lineIn {
	t.Helper()
	plugin, err := cardPlugin()
	if err != nil {
		t.Fatalf("this test needs a C compiler and ALSA's headers: %v", err)
	}
	files := &machine{t: t, dir: t.TempDir()}
	input := files.write("input.f32", audio.F32LE.Append(nil, samples))
	config := fmt.Sprintf("pcm_type.driftcard { lib %q }\npcm.line { type driftcard file %q input %q rate %d channels %d ppm %f %s }\n",
		plugin, files.dir+"/card", input, format.Rate, format.Channels(), ppm, flaws)
	return &lineIn{card: room{machine: files, ppm: ppm}, config: config}
}

// lineIn gives the machine a device that `play alsa:line` captures. A room keeps its own card too.
func (m *machine) lineIn(format audio.Format, samples []float32, ppm float64) *lineIn {
	m.t.Helper()
	in := newLineIn(m.t, format, samples, ppm, "")
	config, _ := os.ReadFile(filepath.Join(m.dir, "asound.conf")) // only a room has one
	m.env = append(m.env, "ALSA_CONFIG_PATH="+m.write("asound.conf", append(config, in.config...)))
	return in
}

// captured waits for the card to start, and says when each frame of the sound was captured, as a
// room's runs say when theirs were heard. The sound begins anew whenever the device is opened.
func (in *lineIn) captured() drift.Line[clock.Host] {
	in.card.t.Helper()
	eventually(in.card.t, "the capture to start", func() bool { return len(in.card.runs()) > 0 })
	runs := in.card.runs()
	e := runs[len(runs)-1]
	return drift.Line[clock.Host]{At: clock.Host(clock.Seconds(e.Started)), Rate: float64(e.Rate) * (1 + in.card.ppm/1e6)}
}

func (in *lineIn) overruns() int {
	return len(slices.DeleteFunc(in.card.runs(), func(e cardEvent) bool { return e.Event != "overrun" }))
}

func (in *lineIn) unplug() { in.card.write("card.gone", nil) }

// open captures in this process.
func (in *lineIn) open() device.Capture {
	t := in.card.t
	t.Helper()
	t.Setenv("ALSA_CONFIG_PATH", in.card.write("asound.conf", []byte(in.config)))
	capture, err := device.OpenCapture("line")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { capture.Close() })
	return capture
}

// numbered is a sound whose samples each tell their frame and channel, in steps of so many bits.
func numbered(frames, channels, bits int) (samples []float32) {
	for frame := range frames {
		for channel := range channels {
			samples = append(samples, float32(frame-channel)/float32(int(1)<<(bits-1)))
		}
	}
	return samples
}

func TestCaptureGivesTheDevicesOwnSamplesAtItsPace(t *testing.T) {
	const length = 3000
	for _, c := range []struct {
		rate, channels, bits int
		flaws                string
	}{{48000, 2, 24, "loop 1"}, {16000, 1, 16, "bits 16 granule 16"}, {44100, 6, 24, ""}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			in := newLineIn(t, audio.Format{Rate: c.rate, Layout: audio.DefaultLayout(c.channels)}, numbered(length, c.channels, c.bits), -2000, c.flaws)
			capture, channels := in.open(), min(c.channels, 2)
			if want := (audio.Format{Rate: c.rate, Layout: audio.DefaultLayout(channels)}); capture.Format() != want {
				t.Fatalf("got %v, want %v", capture.Format(), want)
			}
			want := numbered(length, channels, c.bits)
			if strings.Contains(c.flaws, "loop") {
				want = append(want, want...)
			} else {
				want = append(want, make([]float32, len(want))...)
			}
			got := make([]float32, len(want))
			for done := 0; done < 2*length; {
				frames, lost, err := capture.Read(t.Context(), got[done*channels:])
				read := now()
				if err != nil {
					t.Fatal(err)
				} else if lost > 0 {
					t.Fatalf("%d frames were lost", lost)
				}
				if done += frames; read < in.captured().TimeOf(clock.Frame(done-1)) {
					t.Fatalf("frame %d was read before it was captured", done-1)
				}
			}
			if !slices.Equal(got, want) {
				t.Error("the samples differ from the input's")
			}
		})
	}
}

func TestCaptureCountsAnOverrunAndReportsAPulledPlug(t *testing.T) {
	const bits = 24
	format := audio.Format{Rate: 8000, Layout: audio.Mono}
	in := newLineIn(t, format, numbered(int(format.Frames(patience)), 1, bits), 100, "")
	capture, block := in.open(), make([]float32, 1000)
	first, _, err := capture.Read(t.Context(), block)
	if err != nil {
		t.Fatal(err)
	}
	time.Sleep(500 * time.Millisecond) // longer than the card's buffer
	_, lost, err := capture.Read(t.Context(), block)
	// The estimate is right to a frame or two, unless this process is put aside while it reads the clock.
	if truth := float64(block[0])*(1<<(bits-1)) - float64(first); err != nil || in.overruns() == 0 || math.Abs(float64(lost)-truth) > truth/10 {
		t.Errorf("%d overruns lost %v frames, but got %d and %v", in.overruns(), truth, lost, err)
	}

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := capture.Read(ended, block); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after the context ended", err)
	}

	in.unplug()
	if _, _, err := capture.Read(t.Context(), block); err == nil || !strings.Contains(err.Error(), "plugged in") {
		t.Errorf("got %v from an unplugged device", err)
	}
	if _, err := device.OpenCapture("line"); err == nil || !strings.Contains(err.Error(), "arecord -L") {
		t.Errorf("got %v on opening an unplugged device", err)
	}
}
