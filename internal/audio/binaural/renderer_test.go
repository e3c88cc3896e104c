package binaural

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// The channels' places in a frame.
const (
	frontLeft = iota
	frontRight
	centre
	lfe
	sideLeft
	sideRight
)

var modes = map[string]func(rate int) *Renderer{"binaural": ForHeadphones, "transaural": ForLoudspeakers}

func eachMode(t *testing.T, rates []int, test func(t *testing.T, create func() *Renderer)) {
	for name, mode := range modes {
		for _, rate := range rates {
			t.Run(fmt.Sprint(name, "/", rate), func(t *testing.T) {
				test(t, func() *Renderer { return mode(rate) })
			})
		}
	}
}

func noise(frames int, used ...int) []float32 {
	random := rand.New(rand.NewPCG(1, 2))
	in := make([]float32, frames*channels)
	for i := range frames {
		for _, channel := range used {
			in[i*channels+channel] = 2*random.Float32() - 1
		}
	}
	return in
}

func render(r *Renderer, in []float32) []float32 {
	out := make([]float32, len(in)/channels*2)
	r.Process(out, in)
	return out
}

func TestCentreAndLFEComeOutAfterExactlyTheDelay(t *testing.T) {
	checkCentreDelay(t, audio.MinRate, 11025, 44100, 48000)
}

func checkCentreDelay(t *testing.T, rates ...int) {
	eachMode(t, rates, func(t *testing.T, create func() *Renderer) {
		for _, channel := range []int{centre, lfe} {
			r := create()
			in := noise(4*r.Delay(), channel)
			for i, got := range render(r, in) {
				var want float64
				if frame := i/2 - r.Delay(); frame >= 0 {
					want = float64(in[frame*channels+channel]) / math.Sqrt2
				}
				if !(math.Abs(float64(got)-want) < 1e-7) {
					t.Fatalf("channel %d: sample %d is %g, want %g", channel, i, got, want)
				}
			}
		}
	})
}

func TestBlockSizesChangeNothing(t *testing.T) {
	eachMode(t, []int{44100}, func(t *testing.T, create func() *Renderer) {
		in := slices.Concat(noise(5000, 0, 1, 2, 3, 4, 5), noise(999), noise(5000, sideRight))
		random := rand.New(rand.NewPCG(3, 4))
		r := create()
		var got []float32
		for rest := in; len(rest) > 0; {
			n := min(len(rest), channels*random.IntN(2<<random.IntN(11)))
			got = append(got, render(r, rest[:n])...)
			rest = rest[n:]
		}
		if !slices.Equal(got, render(create(), in)) {
			t.Error("the output depends on the blocks")
		}
	})
}

func TestSkippingSilenceLosesNothing(t *testing.T) {
	eachMode(t, []int{48000}, func(t *testing.T, create func() *Renderer) {
		var in []float32
		for gap := 1; gap < 500; gap += 13 {
			in = slices.Concat(in, noise(40, gap%channels, sideLeft), noise(gap))
		}
		neverSilent := slices.Clone(in)
		for i := range neverSilent {
			neverSilent[i] += 1e-20
		}
		want := render(create(), neverSilent)
		for i, got := range render(create(), in) {
			if math.Abs(float64(got-want[i])) > 1e-6 {
				t.Fatalf("sample %d is %g, want %g", i, got, want[i])
			}
		}
	})
}

func TestProcessDoesNotAllocate(t *testing.T) {
	eachMode(t, []int{48000}, func(t *testing.T, create func() *Renderer) {
		r := create()
		in := noise(441, 0, 1, 2, 3, 4, 5)
		out := make([]float32, 2*441)
		if n := testing.AllocsPerRun(10, func() { r.Process(out, in) }); n != 0 {
			t.Errorf("%g allocations a block", n)
		}
	})
}
