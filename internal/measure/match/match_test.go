package match

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestCorrelateEqualsThePlainSum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	signal := make([]float32, 5000)
	for i := range signal {
		signal[i] = random.Float32() - 0.5
	}
	for _, length := range []int{1, 100, 1024, 5000} {
		pattern := signal[len(signal)-length:]
		sums := Correlate(signal, pattern)
		if len(sums) != len(signal)-length+1 {
			t.Fatalf("%d lags for a pattern of %d", len(sums), length)
		}
		for lag, got := range sums {
			var want float64
			for i, v := range pattern {
				want += float64(v) * float64(signal[lag+i])
			}
			if math.Abs(float64(got)-want) > 1e-4 {
				t.Fatalf("pattern of %d, lag %d: %g, want %g", length, lag, got, want)
			}
		}
	}
	if Correlate(signal[:3], signal) != nil || Correlate(signal, nil) != nil {
		t.Error("a pattern that does not fit has lags")
	}
}

func TestPeakFindsTheTopOfAParabola(t *testing.T) {
	values := make([]float32, 5)
	for i := range values {
		values[i] = float32(9 - math.Pow(float64(i)-2.3, 2))
	}
	if got := Peak(values, 2); math.Abs(got-2.3) > 1e-5 {
		t.Errorf("top at %g", got)
	}
	if Peak(values, 0) != 0 || Peak(values, 4) != 4 || Peak([]float32{1, 1, 1}, 1) != 1 {
		t.Error("an end or a flat top moved")
	}
}

func TestFitIgnoresAMajorityOfOutliers(t *testing.T) {
	truth := Line{1.02, -3}
	for _, count := range []int{15, 300} {
		random := rand.New(rand.NewPCG(uint64(count), 0))
		var pairs []Pair
		for i := range count {
			from := 100 * float64(i) / float64(count)
			residual := 1e-4 * random.NormFloat64()
			if i%3 != 0 {
				residual = 1 + 10*random.Float64()
			}
			pairs = append(pairs, Pair{from, truth.At(from) + residual})
		}
		line, inliers := Fit(pairs, 1e-3)
		wrongLine := math.Abs(line.Stretch-truth.Stretch) > 1e-5 || math.Abs(line.Offset-truth.Offset) > 3e-4
		if len(inliers) != count/3 || wrongLine {
			t.Errorf("%+v from %d of %d pairs", line, len(inliers), count)
		}
	}
	if line, inliers := Fit([]Pair{{2, 5}}, 1e-3); line != (Line{1, 3}) || len(inliers) != 1 {
		t.Errorf("one pair gives %+v", line)
	}
}

func TestMonoKeepsTimeAndLevel(t *testing.T) {
	format := audio.Format{Rate: 44100, Layout: audio.Stereo}
	tone := func(i, rate int) float64 { return math.Sin(2 * math.Pi * 1000 * float64(i) / float64(rate)) }
	samples := make([]float32, 2*format.Rate)
	for i := range format.Rate {
		samples[2*i] = float32(tone(i, format.Rate))
	}
	for _, rate := range []int{8000, 44100, 48000} {
		mono := Mono(samples, format, rate)
		if len(mono) != rate {
			t.Fatalf("a second at %d Hz has %d frames", rate, len(mono))
		}
		for i := 100; i < rate-100; i++ {
			if want := tone(i, rate) / 2; math.Abs(float64(mono[i])-want) > 1e-4 {
				t.Fatalf("%d Hz, frame %d: %g, want %g", rate, i, mono[i], want)
			}
		}
	}
}
