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

const omega = 2 * math.Pi * 997

// show is a stage that plays a track of a tone, which begins at a position.
type show struct {
	*voyage
	stage  *Stage
	player *timeline.Player
	track  []float32
	begins clock.Position
	out    []float32
}

func withShow(t *testing.T, trackRate int, alone bool, test func(*testing.T, *show)) {
	synctest.Test(t, func(t *testing.T) {
		s := &show{
			voyage: newVoyage(80), stage: NewStage(audio.Format{Rate: rate, Layout: audio.Mono}),
			player: timeline.NewPlayer(inputtest.Opener), out: make([]float32, block),
		}
		for i := range 2 * trackRate {
			s.track = append(s.track, float32(math.Round(math.Sin(omega*float64(i)/float64(trackRate))*(1<<22))/(1<<23)))
		}
		wav := audio.WAV(audio.Format{Rate: trackRate, Layout: audio.Mono}, audio.S24LE, s.track)
		s.player.Load(queue.Single(inputtest.Track("", func(context.Context) (input.Content, error) {
			stream, err := decode.Open(decode.Input{ReadCloser: io.NopCloser(bytes.NewReader(wav))})
			return input.Content{Stream: stream}, err
		})))
		if err := s.player.Play(); err != nil {
			t.Fatal(err)
		}
		s.Leads, s.begins = alone, s.Pace.Position.Add(100*time.Millisecond)
		s.render(false)
		synctest.Wait() // for the track to be decoded
		s.player.Read(nil, s.begins, s.begins)
		s.player.Start()
		test(t, s)
	})
}

func (s *show) render(splice bool) []float32 {
	s.stage.Render(s.out, s.next, s.player, s.Timing, splice)
	s.next += block
	return s.out
}

func TestEachFrameHoldsTheProgrammeOfItsInstant(t *testing.T) {
	for _, trackRate := range []int{44100, 48000, 96000} {
		withShow(t, trackRate, false, func(t *testing.T, s *show) {
			s.Delay = 12345 * time.Microsecond
			for s.next < rate/2 {
				first := s.next
				for i, got := range s.render(false) {
					at := float64(int(first)+i)/s.Line.Rate - 0.1 - s.Delay.Seconds()
					// A nanosecond is worth 3e-6.
					if want := math.Sin(omega*max(at, 0)) / 2; math.Abs(at) > 1e-3 && math.Abs(float64(got)-want) > 5e-6 {
						t.Fatalf("from %d Hz, %.5f s in: %v, want %v", trackRate, at, got, want)
					}
				}
			}
		})
	}
}

func TestAToneStaysPureThroughAGlide(t *testing.T) {
	withShow(t, 44100, false, func(t *testing.T, s *show) {
		var heard []float32
		for i := range 190 {
			if i == 30 {
				s.Delay = 200 * time.Microsecond
			}
			heard = append(heard, s.render(false)...)
		}
		// Two zeros on the tone remove it and its slow change of pitch, and leave any click or sideband.
		heard = heard[rate/5:]
		notch := float32(2 * math.Cos(omega/s.Line.Rate))
		for range 2 {
			for i := range len(heard) - 2 {
				heard[i] += heard[i+2] - notch*heard[i+1]
			}
			heard = heard[:len(heard)-2]
		}
		if peak := max(slices.Max(heard), -slices.Min(heard)); peak > 2e-6 {
			t.Errorf("a residue of %g", peak)
		}
		if miss := s.stage.SyncError(); miss > -20*time.Microsecond || miss < -40*time.Microsecond {
			t.Errorf("%v of the glide is left", miss)
		}
	})
}

func TestALoneSpeakerIsBitExact(t *testing.T) {
	withShow(t, rate, true, func(t *testing.T, s *show) {
		var heard []float32
		for i := range 230 {
			s.Line.At += clock.Ref(i%7-3) * 5000
			heard = append(heard, s.render(false)...)
		}
		heard = heard[slices.IndexFunc(heard, func(x float32) bool { return x != 0 })-1:]
		if !slices.Equal(heard[:len(s.track)], s.track) || slices.Max(heard[len(s.track):]) != 0 || s.stage.Audible() {
			t.Error("the track is changed, or does not end")
		}
	})
}

func TestRenderAllocatesNothing(t *testing.T) {
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("under the race detector, a sync.Pool drops what it is given at random")
	}
	withShow(t, rate, false, func(t *testing.T, s *show) {
		for range 20 {
			s.render(false)
		}
		if n := testing.AllocsPerRun(50, func() { s.render(false); s.render(true) }); n != 0 || !s.stage.Audible() {
			t.Errorf("%v allocations a block; sounding: %v", n, s.stage.Audible())
		}
	})
}
