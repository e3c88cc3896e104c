// Package resample reads a signal between its samples, at a ratio that may change at every frame.
// It keeps no state: the caller says exactly where each output frame lies.
package resample

import (
	"math"
	"sync"
)

// A Kaiser-windowed sinc with its cutoff at the lower Nyquist frequency. When no band is lost, its
// zeros fall on the samples, so a whole-frame position gives that frame unchanged.
const (
	basePhases = 192 // a parabola across each errs by -157 dB at 18 kHz
	groupTaps  = 8
	cacheSize  = 8
)

// shape is the length of a sinc where no band is lost, and its window.
type shape struct {
	taps                int
	kaiserBeta, stretch float64
}

// Kernel converts between two nominal rates. It is safe for concurrent use.
type Kernel struct {
	taps, phases int
	table        []group // a row of all the taps for each phase
}

// group holds neighbouring taps, each as a parabola in t, which goes from 0 to 1 across a phase.
type group struct{ constant, linear, square [groupTaps]float32 }

var cache struct {
	sync.Mutex
	byShape map[shape]*Kernel
}

// NewKernel gives the kernel from one rate to another. It also serves ratios a few percent from theirs.
// It is flat to 18.5 kHz at 44.1 kHz, and images are 150 dB down.
func NewKernel(inRate, outRate int) *Kernel { return cached(shape{64, 15.6, stretch(inRate, outRate)}) }

// NewLightKernel is For at half the cost: flat to 17.5 kHz at 44.1 kHz, with images 100 dB down.
func NewLightKernel(inRate, outRate int) *Kernel {
	return cached(shape{32, 10.2, stretch(inRate, outRate)})
}

func stretch(inRate, outRate int) float64 { return max(1, float64(inRate)/float64(outRate)) }

func cached(s shape) *Kernel {
	cache.Lock()
	defer cache.Unlock()
	if cache.byShape[s] == nil {
		if cache.byShape == nil || len(cache.byShape) == cacheSize {
			cache.byShape = map[shape]*Kernel{}
		}
		cache.byShape[s] = design(s)
	}
	return cache.byShape[s]
}

// HalfWidth is how many input frames must lie on each side of a position.
func (k *Kernel) HalfWidth() int { return k.taps / 2 }

func design(s shape) *Kernel {
	stretch := s.stretch
	groups := int(math.Ceil(float64(s.taps) * stretch / groupTaps))
	k := &Kernel{taps: groups * groupTaps, phases: int(math.Ceil(basePhases / stretch))}
	k.table = make([]group, k.phases*groups)
	half, peak := float64(k.HalfWidth()), besselI0(s.kaiserBeta)
	response := func(tap int, phase float64) float64 {
		x := float64(tap) - (half - 1) - phase/float64(k.phases)
		return sinc(x/stretch) / stretch * besselI0(s.kaiserBeta*math.Sqrt(1-x*x/(half*half))) / peak
	}
	for tap := range k.taps {
		start := response(tap, 0)
		for phase := range k.phases {
			middle, end := response(tap, float64(phase)+0.5), response(tap, float64(phase+1))
			g, i, square := &k.table[phase*groups+tap/groupTaps], tap%groupTaps, 2*(start+end)-4*middle
			g.constant[i], g.linear[i], g.square[i] = float32(start), float32(end-start-square), float32(square)
			start = end
		}
	}
	return k
}

func sinc(x float64) float64 {
	switch x {
	case 0:
		return 1
	case math.Round(x):
		return 0
	}
	return math.Sin(math.Pi*x) / (math.Pi * x)
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for n := 1.0; term > 1e-12*sum; n++ {
		term *= x * x / (4 * n * n)
		sum += term
	}
	return sum
}
