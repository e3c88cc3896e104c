package subband

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestBankReconstructsBothSignals(t *testing.T) {
	for _, shape := range []struct{ size, hop int }{{32, 8}, {128, 32}, {256, 32}, {2048, 256}} {
		bank := New(shape.size, shape.hop)
		random := rand.New(rand.NewPCG(1, 2))
		in := make([]complex128, 8*shape.size)
		out := make([]complex128, 8*shape.size)
		for i := range in {
			if i/(2*shape.size) != 1 { // with a silence long enough to be skipped
				in[i] = complex(2*random.Float64()-1, 2*random.Float64()-1)
			}
		}
		analyser := bank.NewAnalyser()
		synthesiser := bank.NewSynthesiser()
		bands := bank.NewPair()
		skipped := 0
		for i := 0; i < len(in); i += shape.hop {
			if analyser.Analyse(bands, in[i:][:shape.hop]) {
				synthesiser.Add(bands)
			} else {
				skipped++
			}
			synthesiser.Next(out[i:][:shape.hop])
		}
		var worst float64
		for i, got := range out[shape.size-shape.hop:] {
			worst = max(worst, cmplx.Abs(got-in[i]))
		}
		t.Logf("%+v: the largest error is %.1e", shape, worst)
		if !(worst < 1e-13) || skipped == 0 {
			t.Errorf("want under 1e-13, and more than %d silent hops skipped", skipped)
		}
	}
}

func TestToneFallsInItsOwnSignalsBands(t *testing.T) {
	const size, hop, band = 128, 32, 9
	bank := New(size, hop)
	analyser := bank.NewAnalyser()
	bands := bank.NewPair()
	frames := make([]complex128, hop)
	for start := 0; start < size; start += hop {
		for i := range frames {
			frames[i] = complex(0, math.Cos(2*math.Pi*band*float64(start+i)/size))
		}
		analyser.Analyse(bands, frames)
	}
	hann := map[int]complex128{band - 1: -size / 8, band: size / 4, band + 1: -size / 8}
	for k := range bank.Bands() {
		if !(cmplx.Abs(bands[0][k])+cmplx.Abs(bands[1][k]-hann[k]) < 1e-9) {
			t.Errorf("band %d holds %.3f and %.3f, want 0 and %.3f", k, bands[0][k], bands[1][k], hann[k])
		}
	}
}

func TestDelayIsWholeSamplesAndAPhaseTurn(t *testing.T) {
	const size, hop, whole, rest = 128, 32, 2, -5
	const delay = whole*hop + rest
	filter := New(size, hop).NewFilter(func(frequency float64) complex128 {
		return cmplx.Rect(1, -2*math.Pi*frequency*delay)
	}, delay)
	if filter.DelayHops != whole {
		t.Errorf("%d whole samples, want %d", filter.DelayHops, whole)
	}
	for k, gain := range filter.Gains {
		if want := cmplx.Rect(1, -2*math.Pi*float64(k)*rest/size); !(cmplx.Abs(gain-want) < 0.02) {
			t.Errorf("band %d has %.3f, want %.3f", k, gain, want)
		}
	}
}
