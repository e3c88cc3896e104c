package resample

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func noise(random *rand.Rand, channels, frames int) [][]float32 {
	in := make([][]float32, channels)
	for c := range in {
		for range frames {
			in[c] = append(in[c], 2*random.Float32()-1)
		}
	}
	return in
}

// measureTone resamples a tone of omega radians per input frame, and fits an ideal tone to the result. It
// returns the gain, the shift in input frames, and the SINAD in dB.
func measureTone(k *Kernel, omega float64, path Trajectory) (gain, shift, sinad float64) {
	out := make([]float32, 1500)
	in := make([]float32, int(path.At(len(out)))+k.HalfWidth()+1)
	for i := range in {
		in[i] = float32(math.Sin(omega * float64(i)))
	}
	k.Add(out, [][]float32{in}, path)
	var ss, sc, cc, ys, yc, residual float64
	for i, y := range out {
		s, c := math.Sincos(omega * path.At(i))
		ss += s * s
		sc += s * c
		cc += c * c
		ys += float64(y) * s
		yc += float64(y) * c
	}
	a := (ys*cc - yc*sc) / (ss*cc - sc*sc)
	b := (yc*ss - ys*sc) / (ss*cc - sc*sc)
	for i, y := range out {
		s, c := math.Sincos(omega * path.At(i))
		residual += math.Pow(float64(y)-a*s-b*c, 2)
	}
	return math.Hypot(a, b), math.Atan2(b, a) / omega, 10 * math.Log10((a*ys+b*yc)/residual)
}

func TestTonesStayPureLevelAndInPlace(t *testing.T) {
	for _, c := range []struct {
		in, out              int
		top, off, stepChange float64
	}{
		{48000, 48000, 18000, 200e-6, 0}, {44100, 44100, 18000, 200e-6, 0}, {44100, 44100, 18000, 0.02, 0},
		{44100, 48000, 18000, 200e-6, 0}, {48000, 44100, 18000, 200e-6, 0},
		{96000, 48000, 18000, 200e-6, 0}, {192000, 48000, 18000, 200e-6, 0}, {8000, 48000, 3300, 200e-6, 0},
		{48000, 48000, 18000, 200e-6, 1e-5}, {44100, 48000, 18000, 200e-6, -1e-5},
	} {
		k := NewKernel(c.in, c.out)
		worst := math.Inf(1)
		for seed := range uint64(24) {
			random := rand.New(rand.NewPCG(seed, 0))
			hertz := c.top * min(1, 0.02+1.3*random.Float64())
			step := float64(c.in) / float64(c.out) * (1 + c.off*(2*random.Float64()-1))
			path := Trajectory{float64(k.HalfWidth()) + random.Float64(), step, c.stepChange}
			gain, shift, sinad := measureTone(k, 2*math.Pi*hertz/float64(c.in), path)
			if dB := 20 * math.Log10(gain); !(sinad >= 139 && math.Abs(dB) < 1e-4 && math.Abs(shift) < 1e-5) {
				t.Errorf("%+v, seed %d, %.0f Hz: SINAD %.1f dB, gain %.2g dB, shift %.2g frames", c, seed, hertz, sinad, dB, shift)
			}
			worst = min(worst, sinad)
		}
		t.Logf("%+v: worst SINAD %.1f dB", c, worst)
	}
}

func TestTheLightKernelIsPurerThan16Bits(t *testing.T) {
	for _, rate := range []int{44100, 48000} {
		light := NewLightKernel(rate, 48000)
		worst := math.Inf(1)
		for hertz := 17500.0; hertz > 0; hertz -= 499 {
			omega := 2 * math.Pi * hertz / float64(rate)
			in := make([]float32, 3000)
			for i := range in {
				in[i] = float32(math.Sin(omega * float64(i)))
			}
			out := make([]float32, 2000)
			path := Trajectory{Start: 50, Step: float64(rate) / 48000 * 1.001}
			light.Add(out, [][]float32{in}, path)
			var difference float64
			for i, sample := range out {
				difference = math.Hypot(difference, float64(sample)-math.Sin(omega*path.At(i)))
			}
			worst = min(worst, 20*math.Log10(math.Sqrt(float64(len(out))/2)/difference))
		}
		t.Logf("from %d Hz: worst SINAD %.1f dB", rate, worst)
		if worst < 98 {
			t.Error("want at least 98 dB")
		}
	}
}

func TestAliasesInTheAudibleBandAreRemoved(t *testing.T) {
	for _, rate := range []int{96000, 192000} {
		k := NewKernel(rate, 48000)
		for hertz := 28500; hertz < rate/2; hertz += 1700 {
			path := Trajectory{Start: float64(k.HalfWidth()), Step: float64(rate) / 48000 * 1.0001}
			if gain, _, _ := measureTone(k, 2*math.Pi*float64(hertz)/float64(rate), path); gain > 1e-6 {
				t.Errorf("%d Hz at %d Hz passes at %.1f dB", hertz, rate, 20*math.Log10(gain))
			}
		}
	}
}

func TestWholePositionsAreBitExactOnEveryChannel(t *testing.T) {
	k := NewKernel(44100, 48000)
	for channels := 1; channels <= 8; channels++ {
		in := noise(rand.New(rand.NewPCG(uint64(channels), 0)), channels, 100+2*k.HalfWidth())
		out := make([]float32, 100*channels)
		k.Add(out, in, Trajectory{Start: float64(k.HalfWidth()), Step: 1})
		for i, got := range out {
			if want := in[i%channels][k.HalfWidth()+i/channels]; got != want {
				t.Fatalf("%d channels: sample %d is %v, want %v", channels, i, got, want)
			}
		}
	}
}

func TestBlocksAndChannelsAreIndependent(t *testing.T) {
	const frames = 500
	k := NewKernel(48000, 44100)
	for seed := range uint64(16) {
		random := rand.New(rand.NewPCG(seed, 0))
		channels := 1 + int(seed%8)
		in := noise(random, channels, 2*frames)
		path := Trajectory{float64(k.HalfWidth()) + random.Float64(), 48 / 44.1, 1e-6}
		cut := make([]float32, frames*channels)
		for from, to := 0, 0; from < frames; from = to {
			to = min(frames, from+1+random.IntN(60))
			rest := Trajectory{path.At(from), path.Step + float64(from)*path.StepChange, path.StepChange}
			k.Add(cut[from*channels:to*channels], in, rest)
		}
		for c := range in {
			alone := slices.Repeat([]float32{0.25}, frames) // Add must keep what is there
			k.Add(alone, in[c:c+1], path)
			for i := range alone {
				if difference := alone[i] - 0.25 - cut[i*channels+c]; math.Abs(float64(difference)) > 5e-7 {
					t.Fatalf("seed %d: frame %d of channel %d is off by %g", seed, i, c, difference)
				}
			}
		}
	}
}

func TestSpliceAddsOrDropsOnlySingleFrames(t *testing.T) {
	const frames = 20000
	count := make([]float32, 2*frames)
	for i := range count {
		count[i] = float32(i)
	}
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 0))
		path := Trajectory{Start: random.Float64(), Step: 1 + 0.01*(2*random.Float64()-1)}
		out := make([]float32, 2*frames)
		Splice(out, [][]float32{count, count}, path)
		splices := 0.0
		for i := 1; i < frames; i++ {
			extra := math.Abs(float64(out[2*i] - out[2*i-2] - 1))
			if extra > 1 || math.Abs(float64(out[2*i])-path.At(i)) > 0.5 || out[2*i] != out[2*i+1] {
				t.Fatalf("seed %d: frame %d holds %v after %v", seed, i, out[2*i:2*i+2], out[2*i-2])
			}
			splices += extra
		}
		if want := math.Abs(path.Step-1) * frames; math.Abs(splices-want) > 1.1 {
			t.Errorf("seed %d: %v splices, want %.1f", seed, splices, want)
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	in := noise(rand.New(rand.NewPCG(1, 0)), 2, 600)
	out := make([]float32, 960)
	path := Trajectory{Start: 40.3, Step: 1.0001}
	n := testing.AllocsPerRun(10, func() {
		NewKernel(48000, 48000).Add(out, in, path)
		Splice(out, in, path)
	})
	if n != 0 {
		t.Errorf("%v allocations a block", n)
	}
}

func BenchmarkTenMillisecondsOfStereo(b *testing.B) {
	for name, rate := range map[string]int{"from44k": 44100, "from48k": 48000, "from192k": 192000} {
		b.Run(name, func(b *testing.B) {
			k := NewKernel(rate, 48000)
			in := noise(rand.New(rand.NewPCG(1, 0)), 2, rate/50)
			out := make([]float32, 960)
			for b.Loop() {
				k.Add(out, in, Trajectory{Start: float64(k.HalfWidth()), Step: float64(rate) / 48000 * 1.0001})
			}
		})
	}
}
