//go:build e2e

package interop

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// numberedFrames returns a sound in which each sample is its frame number minus its channel number, in units of
// the least significant bit.
func numberedFrames(frames, channels, bits int) (samples []float32) {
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
		options              string
	}{{48000, 2, 24, "loop 1"}, {16000, 1, 16, "bits 16 granule 16"}, {44100, 6, 24, ""}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			format := audio.Format{Rate: c.rate, Layout: audio.DefaultLayout(c.channels)}
			in := testbed.NewLineIn(t, format, numberedFrames(length, c.channels, c.bits), -2000, c.options)
			capture := in.Open()
			channels := min(c.channels, 2)
			if want := (audio.Format{Rate: c.rate, Layout: audio.DefaultLayout(channels)}); capture.Format() != want {
				t.Fatalf("got %v, want %v", capture.Format(), want)
			}
			want := numberedFrames(length, channels, c.bits)
			if strings.Contains(c.options, "loop") {
				want = append(want, want...)
			} else {
				want = append(want, make([]float32, len(want))...)
			}
			got := make([]float32, len(want))
			for done := 0; done < 2*length; {
				frames, lost, err := capture.Read(t.Context(), got[done*channels:])
				read := testbed.Now()
				if err != nil {
					t.Fatal(err)
				}
				if lost > 0 {
					t.Fatalf("%d frames were lost", lost)
				}
				done += frames
				if read < in.CaptureTimes().TimeOf(clock.Frame(done-1)) {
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
	in := testbed.NewLineIn(t, format, numberedFrames(int(format.Frames(longTrack)), 1, bits), 100, "")
	capture := in.Open()
	block := make([]float32, 1000)
	first, _, err := capture.Read(t.Context(), block)
	if err != nil {
		t.Fatal(err)
	}
	time.Sleep(500 * time.Millisecond) // longer than the card's buffer
	_, lost, err := capture.Read(t.Context(), block)
	// The estimate is right to a frame or two, unless this process is pre-empted while it reads the clock.
	truth := float64(block[0])*(1<<(bits-1)) - float64(first)
	if err != nil || in.Overruns() == 0 || math.Abs(float64(lost)-truth) > truth/10 {
		t.Errorf("%d overruns lost %v frames, but got %d and %v", in.Overruns(), truth, lost, err)
	}

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := capture.Read(ended, block); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after the context ended", err)
	}

	in.Unplug()
	if _, _, err := capture.Read(t.Context(), block); err == nil || !strings.Contains(err.Error(), "plugged in") {
		t.Errorf("got %v from an unplugged device", err)
	}
	if _, err := device.OpenCapture("line"); err == nil || !strings.Contains(err.Error(), "arecord -L") {
		t.Errorf("got %v on opening an unplugged device", err)
	}
}
