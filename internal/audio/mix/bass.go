package mix

import "math"

const (
	crossover = 120.0 // Hz, at -6 dB
	// The FIR filter is sparse: its taps are spaced at bassTapRate, and not at the sample rate. A cascade of
	// bassMeans moving averages removes the spectral images that this causes.
	bassTapRate = 2000
	bassTaps    = 49
	bassMeans   = 4
)

// Bass mixes a subwoofer's channel from two inputs: the LFE channel, which is only delayed, and a full-range
// signal, which is low-passed. The filter has linear phase, so its delay is the same at every frequency.
type Bass struct {
	stride int
	taps   [bassTaps]float32
	means  [bassMeans]struct {
		delayLine
		sum float64
	}
	smooth, direct delayLine
}

// NewBass returns a Bass for a sample rate.
func NewBass(rate int) *Bass {
	b := &Bass{stride: rate / bassTapRate}
	var sum float32
	for i := range b.taps {
		// A sinc in a Blackman window.
		x := float64(i - bassTaps/2)
		angle := 2 * math.Pi * x / (bassTaps + 1)
		phase := 2 * math.Pi * crossover * x * float64(b.stride) / float64(rate)
		tap := 0.42 + 0.5*math.Cos(angle) + 0.08*math.Cos(2*angle)
		if x != 0 {
			tap *= math.Sin(phase) / phase
		}
		b.taps[i] = float32(tap)
		sum += float32(tap)
	}
	Scale(b.taps[:], 1/sum)
	for i := range b.means {
		b.means[i].delayLine = newDelayLine(b.stride)
	}
	b.smooth = newDelayLine((bassTaps - 1) * b.stride)
	b.direct = newDelayLine(b.Delay())
	return b
}

// Delay returns the filter's delay in frames.
func (b *Bass) Delay() int { return (bassTaps/2)*b.stride + bassMeans/2*(b.stride-1) }

// Process fills out with one sample for each pair in in. A pair is an LFE sample and then a full-range one.
func (b *Bass) Process(out, in []float32) {
	for i := range out {
		sample := in[2*i+1]
		for m := range b.means {
			mean := &b.means[m]
			mean.push(sample)
			mean.sum += float64(sample) - float64(mean.ago(b.stride))
			sample = float32(mean.sum / float64(b.stride))
		}
		b.smooth.push(sample)
		b.direct.push(in[2*i])
		out[i] = b.direct.ago(b.Delay())
		for t, tap := range b.taps {
			out[i] += tap * b.smooth.ago(t*b.stride)
		}
	}
}

// delayLine is a ring buffer of recent samples.
type delayLine struct {
	samples []float32 // a power of two of them
	newest  int
}

func newDelayLine(maxDelay int) delayLine {
	size := 1
	for size <= maxDelay {
		size *= 2
	}
	return delayLine{samples: make([]float32, size)}
}

func (l *delayLine) push(sample float32) {
	l.newest = (l.newest + 1) & (len(l.samples) - 1)
	l.samples[l.newest] = sample
}

func (l *delayLine) ago(frames int) float32 { return l.samples[(l.newest-frames)&(len(l.samples)-1)] }
