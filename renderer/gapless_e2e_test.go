//go:build e2e

package renderer

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

func TestTheNextTrackFollowsToTheSample(t *testing.T) {
	first, second := probe(500)[:2*2399], probe(700) // no whole number of blocks
	f := newFixture(t)
	f.playBoth(wav(first), wav(second))
	f.expectToEndWith(slices.Concat(first, second))
}

func TestMP3sJoinWithoutTheirDelayAndPadding(t *testing.T) {
	format := audio.Format{Rate: 44100, Layout: audio.Stereo}
	whole := sim.Probe(format.Rate, 2*short, 1000)
	first, second := encodeMP3(t, format, whole[:2*13001]), encodeMP3(t, format, whole[2*13001:])
	f := newFixture(t)
	f.playBoth(first, second)
	f.AwaitState("STOPPED")
	heard := f.heard()
	if len(heard) != len(whole) {
		t.Fatalf("%d samples were heard of %d", len(heard), len(whole))
	}
	// A slip of one frame in one track would give 0.995.
	rSquared := dot(heard, whole) * dot(heard, whole) / dot(heard, heard) / dot(whole, whole)
	if rSquared < 0.998 {
		t.Fatalf("the squared correlation with the original is only %v", rSquared)
	}
}

func dot(a, b []float32) (sum float64) {
	for i := range a {
		sum += float64(a[i] * b[i])
	}
	return sum
}

// encodeMP3 has lame write to a file, as it goes back to the start to record the delay and padding.
func encodeMP3(t *testing.T, format audio.Format, samples []float32) []byte {
	e2e.Need(t, "lame")
	path := filepath.Join(t.TempDir(), "a.mp3")
	command := exec.Command("lame", "-b", "192", "-", path)
	command.Stdin = bytes.NewReader(audio.WAV(format, audio.S16LE, samples))
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return avtest.Must(os.ReadFile(path))
}

func TestPlayModesDecideWhatFollows(t *testing.T) {
	x, y, z := probe(500), probe(600), probe(700)
	origin := avtest.ServePlaylist(t, wav(x), wav(y), wav(z))
	expectToStartWith := func(f *fixture, want []float32) {
		avtest.Eventually(f.T, "the repeat", func() bool { return len(f.heard()) >= len(want) || f.State() == "STOPPED" })
		if heard := f.heard(); !slices.Equal(heard[:min(len(heard), len(want))], want) {
			f.T.Error("something else was heard")
		}
	}
	for mode, check := range map[string]func(*fixture){
		"NORMAL":     func(f *fixture) { f.expectToEndWith(slices.Concat(x, y, z)) },
		"DIRECT_1":   func(f *fixture) { f.expectToEndWith(x) },
		"REPEAT_ONE": func(f *fixture) { expectToStartWith(f, slices.Concat(x, x)) },
		"REPEAT_ALL": func(f *fixture) { expectToStartWith(f, slices.Concat(x, y, z, x)) },
		"SHUFFLE": func(f *fixture) {
			f.AwaitState("STOPPED")
			if !slices.EqualFunc(sortedTracks(f.heard()), sortedTracks(slices.Concat(x, y, z)), slices.Equal) {
				f.T.Error("the tracks were not heard once each")
			}
		},
	} {
		t.Run(mode, func(t *testing.T) {
			f := newFixture(t)
			f.Transport("SetPlayMode", "NewPlayMode", mode)
			f.Play(origin + "/list.m3u")
			check(f)
		})
	}
}

// sortedTracks cuts samples into probes, and sorts those, so that their order does not matter.
func sortedTracks(samples []float32) [][]float32 {
	return slices.SortedFunc(slices.Chunk(samples, 2*int(avtest.Format.Frames(short))), slices.Compare)
}
