//go:build e2e

package interop

import (
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/testutil/roomsim"
	"github.com/driftless/driftless/internal/timing/clock"
)

// intoTheAir is the first channel of what a card played between two true times, on a perfect clock.
func intoTheAir(r *room, from, to clock.Host) []float32 {
	frames := func(t clock.Host) int { return int(t.Sub(from).Seconds() * roomsim.Rate) }
	air := make([]float32, frames(to))
	for _, run := range r.heard() {
		kernel, channels := resample.NewKernel(run.Format.Rate, roomsim.Rate), run.Format.Channels()
		margin, length := 4*kernel.HalfWidth(), len(run.Samples)/channels
		played := make([]float32, length+2*margin)
		for i := range length {
			played[margin+i] = run.Samples[i*channels]
		}
		first, last := max(0, frames(run.Line.TimeOf(0))), min(len(air), frames(run.Line.TimeOf(clock.Frame(length))))
		if step := run.Line.Rate / roomsim.Rate; first < last {
			start := float64(margin) + from.Sub(run.Line.TimeOf(0)).Seconds()*run.Line.Rate + float64(first)*step
			kernel.Add(air[first:last], [][]float32{played}, resample.Trajectory{Start: start, Step: step})
		}
	}
	return air
}

func TestCalibrationMakesMusicArriveTogether(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	const target = 200 * time.Microsecond
	l := newLAN(t)
	hub, near, far, sub := l.machine("hub"), l.room("near", 80, ""), l.room("far", -60, ""), l.room("sub", 20, "")
	hub.source(near, far, sub)
	hub.do("set", "near", "--delay", "3ms", "--distance", "2m", "--role", "left")
	hub.do("set", "far", "--role", "left")
	hub.do("set", "sub", "--delay", "1ms", "--role", "lfe")
	paths := []roomsim.Path{
		{Delay: 1.2 / 343, Gain: 0.4, Low: 80, High: 15000, Echo: 0.8, EchoAfter: 0.002},
		{Delay: 5.3 / 343, Gain: -0.04, Low: 400, High: 6000, Echo: 3, EchoAfter: 0.004},
	}

	from := now()
	hub.do("calibrate", "--play")
	to := now()
	lounge := roomsim.Room{Seed: 1, Decay: 0.5, Reverberation: 5, Noise: 0.004, MicrophonePPM: 310, Before: 2, After: 1}
	recorded := lounge.Record([][]float32{intoTheAir(near, from, to), intoTheAir(far, from, to)}, paths)
	mono := audio.Format{Rate: roomsim.Rate, Layout: audio.Mono}
	memo := filepath.Join(hub.dir, "memo.m4a")
	hub.must("ffmpeg", "-v", "error", "-i", hub.write("room.wav", audio.WAV(mono, audio.S16LE, recorded)), "-ar", "44100", "-ac", "2", "-c:a", "aac", "-b:a", "96k", memo)

	before := hub.speakerStatus("near")
	silent := hub.driftless("calibrate", "--recording", hub.write("silent.wav", audio.WAV(mono, audio.S16LE, make([]float32, 2*mono.Rate))))
	if silent.exitCode() != 1 || !strings.Contains(silent.stderr.String(), "silence") {
		t.Errorf("a silent recording gives %q", &silent.stderr)
	}
	music := hub.driftless("calibrate", "--recording", hub.probe("music.wav", 48000, 2*time.Second, tone))
	if music.exitCode() != 1 || !strings.Contains(music.stderr.String(), "far is left as it was: it was not heard") {
		t.Errorf("a recording without the probe gives %q", &music.stderr)
	}

	// The microphone hears the same room, less the talk before the probe.
	hub.lineIn(mono, recorded[int(lounge.Before*roomsim.Rate):], -100)
	var report struct {
		Applied  bool
		Speakers []struct {
			Name       string
			Heard      bool
			NewDelayUS float64 `json:"new_delay_us"`
		}
	}
	if err := json.Unmarshal([]byte(hub.do("calibrate", "--microphone", "alsa:line", "--dry-run", "--json")), &report); err != nil {
		t.Fatal(err)
	}
	proposed := map[string]float64{}
	for _, s := range report.Speakers {
		if proposed[s.Name] = s.NewDelayUS / 1e6; s.Heard == (s.Name == "sub") {
			t.Errorf("through the microphone, got %+v", s)
		}
	}
	apart := clock.Seconds(math.Abs(proposed["near"] + paths[0].Delay - proposed["far"] - paths[1].Delay))
	if t.Logf("through the microphone: %v apart", apart); apart > target {
		t.Error("that is too far")
	}
	if after := hub.speakerStatus("near"); report.Applied || after.DelayUS != before.DelayUS || after.DistanceM != before.DistanceM {
		t.Errorf("failures and a dry run changed %+v to %+v", before, after)
	}

	phone := hub.driftless("calibrate", "--recording", memo)
	t.Log("\n" + phone.succeeds())
	if !strings.Contains(phone.stderr.String(), "sub is left as it was") || hub.speakerStatus("sub").DelayUS != 1000 {
		t.Errorf("the subwoofer has %+v, and the message is %q", hub.speakerStatus("sub"), &phone.stderr)
	}
	began := now()
	hub.driftless("play", hub.probe("a.wav", 48000, patience, tone))
	eventually(t, "the music to arrive together", func() bool {
		atTheSpot := recordings(near, far)
		for i, recording := range atTheSpot {
			atTheSpot[i] = slices.Clone(recording)
			for run := range recording {
				atTheSpot[i][run].Line.At = recording[run].Line.At.Add(clock.Seconds(paths[i].Delay))
			}
		}
		at, ok := justNow().Add(-100*time.Millisecond), false
		apart, ok = sim.Spread(atTheSpot, at)
		return at > began && ok && apart < target
	})
	t.Logf("from the phone's recording: music arrives %v apart", apart)
}
