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
	baseTaps   = 56   // flat to 18.5 kHz at 44.1 kHz
	basePhases = 1024 // linear interpolation between these errs by -132 dB at 18 kHz
	kaiserBeta = 13.7 // images are 130 dB down
	cacheSize  = 8
)

// Kernel converts between two nominal rates. It is safe for concurrent use.
type Kernel struct {
	taps, phases int
	table        []float32 // a row of taps for each phase, and one more that closes the last interval
}

var cache struct {
	sync.Mutex
	byStretch map[float64]*Kernel
}

// For gives the kernel from one rate to another. It also serves ratios a few percent from theirs.
func For(inRate, outRate int) *Kernel {
	stretch := max(1, float64(inRate)/float64(outRate))
	cache.Lock()
	defer cache.Unlock()
	if cache.byStretch[stretch] == nil {
		if cache.byStretch == nil || len(cache.byStretch) == cacheSize {
			cache.byStretch = map[float64]*Kernel{}
		}
		cache.byStretch[stretch] = design(stretch)
	}
	return cache.byStretch[stretch]
}

// Reach is how many input frames must lie on each side of a position.
func (k *Kernel) Reach() int { return k.taps / 2 }

func design(stretch float64) *Kernel {
	k := &Kernel{taps: int(math.Ceil(baseTaps*stretch/8)) * 8, phases: int(math.Ceil(basePhases / stretch))}
	k.table = make([]float32, (k.phases+1)*k.taps)
	half, peak := float64(k.Reach()), besselI0(kaiserBeta)
	for i := range (len(k.table) + 1) / 2 {
		x := float64(i%k.taps) - (half - 1) - float64(i/k.taps)/float64(k.phases)
		window := besselI0(kaiserBeta*math.Sqrt(1-x*x/(half*half))) / peak
		k.table[i] = float32(sinc(x/stretch) / stretch * window)
		k.table[len(k.table)-1-i] = k.table[i] // the kernel is even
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
