package render

import (
	"bytes"
	"context"
	"io"
	"math"
	"runtime/debug"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/testutil/inputtest"
	"github.com/driftless/driftless/internal/timing/clock"
)

// omega is the angular frequency of the test tone.
const omega = 2 * math.Pi * 997

// fixture is a stage that plays a track of the test tone, on a sound card that runs 80 ppm fast.
type fixture struct {
	*fakeFeed
	stage  *Stage
	player *timeline.Player
	track  []float32
	begins clock.Position // where the track starts
	out    []float32
}

func withFixture(t *testing.T, trackRate int, leads bool, test func(*testing.T, *fixture)) {
	synctest.Test(t, func(t *testing.T) {
		f := &fixture{
			fakeFeed: newFakeFeed(80), stage: NewStage(audio.Format{Rate: rate, Layout: audio.Mono}),
			player: timeline.NewPlayer(inputtest.Opener), out: make([]float32, blockFrames),
		}
		for i := range 2 * trackRate {
			// Half of full scale, rounded to 24 bits.
			sample := math.Round(math.Sin(omega*float64(i)/float64(trackRate))*(1<<22)) / (1 << 23)
			f.track = append(f.track, float32(sample))
		}
		wav := audio.WAV(audio.Format{Rate: trackRate, Layout: audio.Mono}, audio.S24LE, f.track)
		f.player.Load(queue.Single(inputtest.Track("", func(context.Context) (input.Content, error) {
			stream, err := decode.Open(decode.Input{ReadCloser: io.NopCloser(bytes.NewReader(wav))})
			return input.Content{Stream: stream}, err
		})))
		if err := f.player.Play(); err != nil {
			t.Fatal(err)
		}
		f.Leads = leads
		f.begins = f.Pace.Position.Add(100 * time.Millisecond)
		f.render(false)
		synctest.Wait() // for the track to be decoded
		f.player.Read(nil, f.begins, f.begins)
		f.player.Start()
		test(t, f)
	})
}

// render renders the next block. The result is valid until the next call.
func (f *fixture) render(splice bool) []float32 {
	f.stage.Render(f.out, f.next, f.player, f.Timing, splice)
	f.next += blockFrames
	return f.out
}

func TestEachFrameHoldsTheProgrammeOfItsInstant(t *testing.T) {
	for _, trackRate := range []int{44100, 48000, 96000} {
		withFixture(t, trackRate, false, func(t *testing.T, f *fixture) {
			f.Delay = 12345 * time.Microsecond
			for f.next < rate/2 {
				first := f.next
				for i, got := range f.render(false) {
					at := float64(int(first)+i)/f.Line.Rate - 0.1 - f.Delay.Seconds()
					want := math.Sin(omega*max(at, 0)) / 2
					// A timing error of 1 ns changes a sample by up to 3e-6. The tone's onset is left out.
					if math.Abs(at) > 1e-3 && math.Abs(float64(got)-want) > 5e-6 {
						t.Fatalf("from %d Hz, %.5f s in: %v, want %v", trackRate, at, got, want)
					}
				}
			}
		})
	}
}

func TestAToneStaysPureThroughASlew(t *testing.T) {
	withFixture(t, 44100, false, func(t *testing.T, f *fixture) {
		var heard []float32
		for i := range 190 {
			if i == 30 {
				f.Delay = 200 * time.Microsecond
			}
			heard = append(heard, f.render(false)...)
		}
		// A double notch filter removes the tone and its slow change of pitch, and leaves any click or sideband.
		heard = heard[rate/5:]
		notch := float32(2 * math.Cos(omega/f.Line.Rate))
		for range 2 {
			for i := range len(heard) - 2 {
				heard[i] += heard[i+2] - notch*heard[i+1]
			}
			heard = heard[:len(heard)-2]
		}
		if peak := max(slices.Max(heard), -slices.Min(heard)); peak > 2e-6 {
			t.Errorf("a residue of %g", peak)
		}
		syncError := f.stage.SyncError()
		if syncError > -20*time.Microsecond || syncError < -40*time.Microsecond {
			t.Errorf("%v of the sync error is left", syncError)
		}
	})
}

func TestALoneSpeakerIsBitExact(t *testing.T) {
	withFixture(t, rate, true, func(t *testing.T, f *fixture) {
		var heard []float32
		for i := range 230 {
			f.Line.At += clock.Ref(i%7-3) * 5000 // the estimate of the line jitters by up to 15 µs
			heard = append(heard, f.render(false)...)
		}
		heard = heard[slices.IndexFunc(heard, func(x float32) bool { return x != 0 })-1:]
		ended := slices.Max(heard[len(f.track):]) == 0 && !f.stage.Audible()
		if !slices.Equal(heard[:len(f.track)], f.track) || !ended {
			t.Error("the track is changed, or does not end")
		}
	})
}

func TestRenderAllocatesNothing(t *testing.T) {
	info, ok := debug.ReadBuildInfo()
	if ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("under the race detector, a sync.Pool drops what it is given at random")
	}
	withFixture(t, rate, false, func(t *testing.T, f *fixture) {
		for range 20 {
			f.render(false)
		}
		n := testing.AllocsPerRun(50, func() {
			f.render(false)
			f.render(true)
		})
		if n != 0 || !f.stage.Audible() {
			t.Errorf("%v allocations a block; audible: %v", n, f.stage.Audible())
		}
	})
}
