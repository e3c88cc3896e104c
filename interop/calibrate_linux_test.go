//go:build e2e

package interop

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/roomsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// emittedSound returns the first channel of what a card played between two true times, resampled to a perfect
// clock.
func emittedSound(r *testbed.Room, from, to clock.Host) []float32 {
	frames := func(t clock.Host) int { return int(t.Sub(from).Seconds() * roomsim.Rate) }
	air := make([]float32, frames(to))
	for _, run := range r.Recording() {
		kernel := resample.NewKernel(run.Format.Rate, roomsim.Rate)
		channels := run.Format.Channels()
		margin := 4 * kernel.HalfWidth()
		length := len(run.Samples) / channels
		played := make([]float32, length+2*margin)
		for i := range length {
			played[margin+i] = run.Samples[i*channels]
		}
		first := max(0, frames(run.Line.TimeOf(0)))
		last := min(len(air), frames(run.Line.TimeOf(clock.Frame(length))))
		if first < last {
			step := run.Line.Rate / roomsim.Rate
			start := float64(margin) + from.Sub(run.Line.TimeOf(0)).Seconds()*run.Line.Rate + float64(first)*step
			kernel.Add(air[first:last], [][]float32{played}, resample.Trajectory{Start: start, Step: step})
		}
	}
	return air
}

func TestCalibrationMakesMusicArriveTogether(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	const target = 200 * time.Microsecond
	l := testbed.NewLAN(t)
	hub := l.Machine("hub")
	near := l.Room("near", 80, "")
	far := l.Room("far", -60, "")
	sub := l.Room("sub", 20, "")
	hub.StartSource(near, far, sub)
	hub.RunDriftless("set", "near", "--delay", "3ms", "--distance", "2m", "--role", "left")
	hub.RunDriftless("set", "far", "--role", "left")
	hub.RunDriftless("set", "sub", "--delay", "1ms", "--role", "lfe")
	paths := []roomsim.Path{
		{Delay: 1.2 / 343, Gain: 0.4, Low: 80, High: 15000, Echo: 0.8, EchoAfter: 0.002},
		{Delay: 5.3 / 343, Gain: -0.04, Low: 400, High: 6000, Echo: 3, EchoAfter: 0.004},
	}

	from := testbed.Now()
	hub.RunDriftless("calibrate", "--play")
	to := testbed.Now()
	lounge := roomsim.Room{Seed: 1, Decay: 0.5, Reverberation: 5, Noise: 0.004, MicrophonePPM: 310, Before: 2, After: 1}
	recorded := lounge.Record([][]float32{emittedSound(near, from, to), emittedSound(far, from, to)}, paths)
	mono := audio.Format{Rate: roomsim.Rate, Layout: audio.Mono}
	memo := filepath.Join(hub.Dir, "memo.m4a")
	wav := hub.Write("room.wav", audio.WAV(mono, audio.S16LE, recorded))
	hub.Run("ffmpeg", "-v", "error", "-i", wav, "-ar", "44100", "-ac", "2", "-c:a", "aac", "-b:a", "96k", memo)

	before := hub.SpeakerStatus("near")
	silent := hub.Write("silent.wav", audio.WAV(mono, audio.S16LE, make([]float32, 2*mono.Rate)))
	hub.StartDriftless("calibrate", "--recording", silent).FailsWith("silence")
	music := hub.WriteProbe("music.wav", 48000, 2*time.Second, tone)
	hub.StartDriftless("calibrate", "--recording", music).FailsWith("far is left as it was: it was not heard")

	// The microphone hears the same room, without the noise before the probe.
	hub.AddLineIn(mono, recorded[int(lounge.Before*roomsim.Rate):], -100)
	var report struct {
		Applied  bool
		Speakers []struct {
			Name       string
			Heard      bool
			NewDelayUS float64 `json:"new_delay_us"`
		}
	}
	printed := hub.RunDriftless("calibrate", "--microphone", "alsa:line", "--dry-run", "--json")
	hub.Check(json.Unmarshal([]byte(printed), &report))
	proposed := map[string]float64{}
	for _, s := range report.Speakers {
		proposed[s.Name] = s.NewDelayUS / 1e6
		if s.Heard == (s.Name == "sub") {
			t.Errorf("through the microphone, got %+v", s)
		}
	}
	apart := clock.Seconds(math.Abs(proposed["near"] + paths[0].Delay - proposed["far"] - paths[1].Delay))
	t.Logf("through the microphone: %v apart", apart)
	if apart > target {
		t.Error("that is too far")
	}
	after := hub.SpeakerStatus("near")
	if report.Applied || after.DelayUS != before.DelayUS || after.DistanceM != before.DistanceM {
		t.Errorf("failures and a dry run changed %+v to %+v", before, after)
	}

	phone := hub.StartDriftless("calibrate", "--recording", memo)
	t.Log("\n" + phone.Succeeds())
	if !phone.Logged("sub is left as it was") || hub.SpeakerStatus("sub").DelayUS != 1000 {
		t.Errorf("the subwoofer has %+v, and the message is %q", hub.SpeakerStatus("sub"), &phone.Log)
	}
	hub.StartDriftless("play", hub.WriteProbe("a.wav", 48000, longTrack, tone))
	testbed.AwaitSustained(t, "the music to arrive together", func(at clock.Host) error {
		var atMicrophone []sim.Recording
		for i, r := range []*testbed.Room{near, far} {
			recording := r.RecordingAround(at)
			for run := range recording {
				recording[run].Line.At = recording[run].Line.At.Add(clock.Seconds(paths[i].Delay))
			}
			atMicrophone = append(atMicrophone, recording)
		}
		var ok bool
		apart, ok = sim.Spread(atMicrophone, at)
		if !ok {
			return testbed.ErrNoMatch
		}
		if apart >= target {
			return fmt.Errorf("it arrives %v apart", apart)
		}
		return nil
	})
	t.Logf("from the phone's recording: music arrives %v apart", apart)
}
