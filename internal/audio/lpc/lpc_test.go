package lpc

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAKnownProcessIsFound(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	want := []float64{0, 0.2, -0.9, 1.5}
	samples := make([]float32, 2*20000)
	for i := 8; i < len(samples); i++ {
		next := random.NormFloat64()
		for j, w := range want {
			next += w * float64(samples[i-2*(len(want)-j)])
		}
		samples[i] = float32(next)
	}
	got := make([]float64, len(want))
	new(Fitter).Fit(got, samples, 2)
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.02 }) {
		t.Errorf("got %.3f, want %v", got, want)
	}
}

func TestShortOrSilentInputGivesZeroWeights(t *testing.T) {
	for _, samples := range [][]float32{nil, {1, 1}, make([]float32, 100)} {
		got := []float64{9, 9, 9}
		new(Fitter).Fit(got, samples, 2)
		if !slices.Equal(got, []float64{0, 0, 0}) {
			t.Errorf("%v: %v", samples, got)
		}
	}
}
