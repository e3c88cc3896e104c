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

// passTone resamples a tone of so many radians an input frame, and fits the ideal output to the
// result. It gives the gain, the shift in input frames, and the SINAD in dB.
func passTone(k *Kernel, omega float64, walk Trajectory) (gain, shift, sinad float64) {
	out := make([]float32, 1500)
	in := make([]float32, int(walk.At(len(out)))+k.HalfWidth()+1)
	for i := range in {
		in[i] = float32(math.Sin(omega * float64(i)))
	}
	k.Add(out, [][]float32{in}, walk)
	var ss, sc, cc, ys, yc, residue float64
	for i, y := range out {
		s, c := math.Sincos(omega * walk.At(i))
		ss, sc, cc, ys, yc = ss+s*s, sc+s*c, cc+c*c, ys+float64(y)*s, yc+float64(y)*c
	}
	a, b := (ys*cc-yc*sc)/(ss*cc-sc*sc), (yc*ss-ys*sc)/(ss*cc-sc*sc)
	for i, y := range out {
		s, c := math.Sincos(omega * walk.At(i))
		residue += math.Pow(float64(y)-a*s-b*c, 2)
	}
	return math.Hypot(a, b), math.Atan2(b, a) / omega, 10 * math.Log10((a*ys+b*yc)/residue)
}

func TestTonesStayPureLevelAndInPlace(t *testing.T) {
	for _, c := range []struct {
		in, out        int
		top, off, bend float64
	}{
		{48000, 48000, 18000, 200e-6, 0}, {44100, 44100, 18000, 200e-6, 0}, {44100, 44100, 18000, 0.02, 0},
		{44100, 48000, 18000, 200e-6, 0}, {48000, 44100, 18000, 200e-6, 0},
		{96000, 48000, 18000, 200e-6, 0}, {192000, 48000, 18000, 200e-6, 0}, {8000, 48000, 3300, 200e-6, 0},
		{48000, 48000, 18000, 200e-6, 1e-5}, {44100, 48000, 18000, 200e-6, -1e-5},
	} {
		k, worst := NewKernel(c.in, c.out), math.Inf(1)
		for seed := range uint64(24) {
			random := rand.New(rand.NewPCG(seed, 0))
			hertz := c.top * min(1, 0.02+1.3*random.Float64())
			step := float64(c.in) / float64(c.out) * (1 + c.off*(2*random.Float64()-1))
			gain, shift, sinad := passTone(k, 2*math.Pi*hertz/float64(c.in), Trajectory{float64(k.HalfWidth()) + random.Float64(), step, c.bend})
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
		light, worst := NewLightKernel(rate, 48000), math.Inf(1)
		for hertz := 17500.0; hertz > 0; hertz -= 499 {
			omega, in := 2*math.Pi*hertz/float64(rate), make([]float32, 3000)
			for i := range in {
				in[i] = float32(math.Sin(omega * float64(i)))
			}
			out, walk := make([]float32, 2000), Trajectory{Start: 50, Step: float64(rate) / 48000 * 1.001}
			light.Add(out, [][]float32{in}, walk)
			var miss float64
			for i, sample := range out {
				miss = math.Hypot(miss, float64(sample)-math.Sin(omega*walk.At(i)))
			}
			worst = min(worst, 20*math.Log10(math.Sqrt(float64(len(out))/2)/miss))
		}
		if t.Logf("from %d Hz: worst SINAD %.1f dB", rate, worst); worst < 98 {
			t.Fail()
		}
	}
}

func TestWhatWouldFoldIntoTheAudibleBandIsRemoved(t *testing.T) {
	for _, rate := range []int{96000, 192000} {
		k := NewKernel(rate, 48000)
		for hertz := 28500; hertz < rate/2; hertz += 1700 {
			walk := Trajectory{Start: float64(k.HalfWidth()), Step: float64(rate) / 48000 * 1.0001}
			if gain, _, _ := passTone(k, 2*math.Pi*float64(hertz)/float64(rate), walk); gain > 1e-6 {
				t.Errorf("%d Hz at %d Hz passes at %.1f dB", hertz, rate, 20*math.Log10(gain))
			}
		}
	}
}

func TestWholePositionsAreBitExactOnEveryChannel(t *testing.T) {
	k := NewKernel(44100, 48000)
	for channels := 1; channels <= 8; channels++ {
		in, out := noise(rand.New(rand.NewPCG(uint64(channels), 0)), channels, 100+2*k.HalfWidth()), make([]float32, 100*channels)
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
		random, channels := rand.New(rand.NewPCG(seed, 0)), 1+int(seed%8)
		in, walk := noise(random, channels, 2*frames), Trajectory{float64(k.HalfWidth()) + random.Float64(), 48 / 44.1, 1e-6}
		cut := make([]float32, frames*channels)
		for from, to := 0, 0; from < frames; from = to {
			to = min(frames, from+1+random.IntN(60))
			k.Add(cut[from*channels:to*channels], in, Trajectory{walk.At(from), walk.Step + float64(from)*walk.StepChange, walk.StepChange})
		}
		for c := range in {
			alone := slices.Repeat([]float32{0.25}, frames) // Add must keep what is there
			k.Add(alone, in[c:c+1], walk)
			for i := range alone {
				if miss := alone[i] - 0.25 - cut[i*channels+c]; math.Abs(float64(miss)) > 5e-7 {
					t.Fatalf("seed %d: frame %d of channel %d is off by %g", seed, i, c, miss)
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
		walk, out := Trajectory{Start: random.Float64(), Step: 1 + 0.01*(2*random.Float64()-1)}, make([]float32, 2*frames)
		Splice(out, [][]float32{count, count}, walk)
		splices := 0.0
		for i := 1; i < frames; i++ {
			extra := math.Abs(float64(out[2*i] - out[2*i-2] - 1))
			if extra > 1 || math.Abs(float64(out[2*i])-walk.At(i)) > 0.5 || out[2*i] != out[2*i+1] {
				t.Fatalf("seed %d: frame %d holds %v after %v", seed, i, out[2*i:2*i+2], out[2*i-2])
			}
			splices += extra
		}
		if want := math.Abs(walk.Step-1) * frames; math.Abs(splices-want) > 1.1 {
			t.Errorf("seed %d: %v splices, want %.1f", seed, splices, want)
		}
	}
}

func TestNothingIsAllocated(t *testing.T) {
	in, out, walk := noise(rand.New(rand.NewPCG(1, 0)), 2, 600), make([]float32, 960), Trajectory{Start: 40.3, Step: 1.0001}
	if n := testing.AllocsPerRun(10, func() { NewKernel(48000, 48000).Add(out, in, walk); Splice(out, in, walk) }); n != 0 {
		t.Errorf("%v allocations a block", n)
	}
}

func BenchmarkTenMillisecondsOfStereo(b *testing.B) {
	for name, rate := range map[string]int{"from44k": 44100, "from48k": 48000, "from192k": 192000} {
		b.Run(name, func(b *testing.B) {
			k := NewKernel(rate, 48000)
			in, out := noise(rand.New(rand.NewPCG(1, 0)), 2, rate/50), make([]float32, 960)
			for b.Loop() {
				k.Add(out, in, Trajectory{Start: float64(k.HalfWidth()), Step: float64(rate) / 48000 * 1.0001})
			}
		})
	}
}
