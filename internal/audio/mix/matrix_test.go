package mix

import (
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestKnownMatrices(t *testing.T) {
	const front = 1 / (1.5 + math.Sqrt2)
	const other, lfe = front * math.Sqrt2 / 2, front / 2
	for _, c := range []struct {
		from, to audio.Layout
		want     []float32
	}{
		{audio.Mono, audio.Stereo, []float32{1, 1}},
		{audio.Stereo, audio.Mono, []float32{0.5, 0.5}},
		{audio.Stereo, audio.DefaultLayout(3), []float32{1, 0, 0, 1, 0, 0}},
		{audio.DefaultLayout(6), audio.Stereo, []float32{front, 0, other, lfe, other, 0, 0, front, other, lfe, 0, other}},
	} {
		got := slices.Concat(NewMatrix(c.from, c.to)...)
		if !slices.EqualFunc(got, c.want, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-6 }) {
			t.Errorf("%v to %v: %v, want %v", c.from, c.to, got, c.want)
		}
	}
}

func TestNoMixClipsOrLosesAChannel(t *testing.T) {
	var out [][]float32
	for i := range 64 {
		from := audio.DefaultLayout(1 + i/8)
		to := audio.DefaultLayout(1 + i%8)
		m := NewMatrix(from, to)
		n := from.Channels()
		in := slices.Repeat([]float32{1}, n) // every channel at once, then each alone
		for c := range n {
			in = append(in, make([]float32, n)...)
			in[(1+c)*n+c] = 1
		}
		out = m.Apply(out, in)
		for c, channel := range from.Split() {
			if !slices.ContainsFunc(out, func(o []float32) bool { return o[1+c] > 0.05 }) {
				t.Errorf("%v to %v loses %v", from, to, channel)
			}
			if from == to && (out[c][0] != 1 || out[c][1+c] != 1) {
				t.Errorf("%v to itself changes %v", from, channel)
			}
		}
		if peak := slices.Max(slices.Concat(out...)); peak > 1+1e-6 {
			t.Errorf("%v to %v peaks at %v", from, to, peak)
		}
	}
}
