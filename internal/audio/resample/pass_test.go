package resample

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// fenced returns a copy of samples with NaNs on both sides, so that any read out of bounds shows in the
// output.
func fenced(samples []float32) []float32 {
	fence := slices.Repeat([]float32{float32(math.NaN())}, 64)
	return slices.Concat(fence, samples, fence)[len(fence):][:len(samples)]
}

func TestAssemblyAgreesWithGo(t *testing.T) {
	if !hasSIMD {
		t.Skip("there is no assembly for this processor")
	}
	for seed := range uint64(320) {
		random := rand.New(rand.NewPCG(seed, 0))
		k := &Kernel{taps: 8 * (1 + int(seed%32)), phases: 1 + random.IntN(40)}
		for range k.phases * k.taps / groupTaps {
			terms := noise(random, 3, groupTaps)
			k.table = append(k.table, group{
				[groupTaps]float32(terms[0]), [groupTaps]float32(terms[1]), [groupTaps]float32(terms[2]),
			})
		}
		in := noise(random, 2, k.taps+6*maxRunFrames)
		path := Trajectory{float64(k.HalfWidth()) + random.Float64(),
			0.5 + 4*random.Float64(),
			1e-3 * (2*random.Float64() - 1)}
		run, from, to := k.plan(path, 0, 1+random.IntN(maxRunFrames), len(in[0]))
		p := pass{
			run: run, table: k.table, taps: k.taps, phases: k.phases,
			a: fenced(in[0][from:to]), b: fenced(in[1][from:to]), stride: 1 + random.IntN(8),
		}
		p.paired = p.stride > 1 && random.IntN(3) > 0

		got := noise(random, 1, (p.frames+2)*p.stride)[0] // with a frame on each side that must stay as it is
		want := slices.Clone(got)
		p.out = got[p.stride:]
		p.convolve()
		p.out = want[p.stride:]
		p.convolveGo()
		for i := range got {
			if !(math.Abs(float64(got[i]-want[i])) < 2e-7*float64(k.taps)) {
				t.Fatalf("seed %d, %d taps, stride %d: sample %d is %v, want %v", seed, k.taps, p.stride, i, got[i], want[i])
			}
		}
	}
}

// referenceSample computes one output sample from the table, in double precision.
func referenceSample(k *Kernel, in []float32, at float64) (sum float64) {
	whole, fraction := math.Modf(at)
	row, t := math.Modf(fraction * float64(k.phases))
	for j, sample := range in[int(whole)-k.HalfWidth()+1:][:k.taps] {
		g := k.table[(int(row)*k.taps+j)/groupTaps]
		i := j % groupTaps
		sum += float64(sample) * (float64(g.constant[i]) + t*float64(g.linear[i]) + t*t*float64(g.square[i]))
	}
	return sum
}

func TestAnyTrajectoryReadsOnlyHalfWidthAroundIt(t *testing.T) {
	for name, c := range map[string]struct {
		frames int
		path   Trajectory
	}{
		"steady":             {600, Trajectory{0.3, 1.0001, 0}},
		"bent":               {600, Trajectory{0.3, 0.9, 1e-3 / 3}},
		"still":              {300, Trajectory{0.7, 0, 0}},
		"backwards":          {300, Trajectory{299, -1, 0}},
		"there and back":     {400, Trajectory{0, 1, -0.005}},
		"back and there":     {400, Trajectory{101, -1, 0.005}},
		"leaping":            {5, Trajectory{0.5, 3000.1, 0}},
		"sharply bent":       {30, Trajectory{0.5, 0, 2.1}},
		"just short of more": {300, Trajectory{1 - 1e-11, 1, 0}},
	} {
		for channels := 1; channels <= 8; channels++ {
			k := NewKernel([]int{44100, 50000, 96000}[channels%3], 48000)
			path := c.path
			furthest := 0.0
			path.Start += float64(k.HalfWidth() - 1)
			for i := range c.frames {
				furthest = max(furthest, path.At(i))
			}
			in := noise(rand.New(rand.NewPCG(uint64(channels), 0)), channels, int(furthest)+k.HalfWidth()+1)
			out := make([]float32, c.frames*channels)
			for c := range in {
				in[c] = fenced(in[c])
			}
			k.Add(out, in, path)
			for i, got := range out {
				want := referenceSample(k, in[i%channels], path.At(i/channels))
				if !(math.Abs(float64(got)-want) < 1e-6) {
					t.Fatalf("%s, %d channels: sample %d is %v, want %v", name, channels, i, got, want)
				}
			}
		}
	}
}

func TestATrajectoryOutsideTheInputPanics(t *testing.T) {
	const frames, length = 100, 400
	k := NewKernel(48000, 48000)
	first := float64(k.HalfWidth() - 1)
	end := float64(length - k.HalfWidth())
	for name, path := range map[string]Trajectory{
		"starts early":       {first - 1e-9, 1, 0},
		"ends late":          {end - frames + 1, 1, 0},
		"backs out":          {first + 50, -1, 0},
		"bulges at the end":  {end - 20, 1, -0.02},
		"dips at the start":  {first + 20, -1, 0.02},
		"would wrap around":  {first, 1 << (64 - fractionBits), 0},
		"bends out of range": {first, 1, 1e300},
		"starts nowhere":     {math.NaN(), 1, 0},
		"steps nowhere":      {first, math.NaN(), 0},
		"steps for ever":     {first, math.Inf(1), 0},
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			k.Add(make([]float32, 2*frames), [][]float32{make([]float32, 2*length), make([]float32, length, 2*length)}, path)
		})
	}
}

func TestWholePositionsAreBitExactBetweenRates(t *testing.T) {
	k := NewKernel(44100, 48000)
	in := noise(rand.New(rand.NewPCG(1, 0)), 1, 5000)
	out := make([]float32, 4800)
	k.Add(out, in, Trajectory{Start: float64(k.HalfWidth()), Step: 147.0 / 160})
	for i := range len(out) / 160 {
		if got, want := out[160*i], in[0][k.HalfWidth()+147*i]; got != want {
			t.Errorf("frame %d is %v, want %v", 160*i, got, want)
		}
	}
}
