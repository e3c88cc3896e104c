package mix

import "math"

const (
	crossover = 120.0 // Hz, where the level is halved
	// The filter has a tap only every so often. Running means remove the images that this makes.
	bassTapRate = 2000
	bassTaps    = 49
	bassMeans   = 4
)

// Bass makes a subwoofer's channel of two: one that is only delayed, and one that is low-passed too.
// The phase is linear, so that one delay holds for every frequency.
type Bass struct {
	stride int
	taps   [bassTaps]float32
	means  [bassMeans]struct {
		line
		sum float64
	}
	smooth, direct line
}

// NewBass is for a sample rate.
func NewBass(rate int) *Bass {
	b := &Bass{stride: rate / bassTapRate}
	var sum float32
	for i := range b.taps {
		// A sinc in a Blackman window.
		x := float64(i - bassTaps/2)
		turn, phase := 2*math.Pi*x/(bassTaps+1), 2*math.Pi*crossover*x*float64(b.stride)/float64(rate)
		tap := 0.42 + 0.5*math.Cos(turn) + 0.08*math.Cos(2*turn)
		if x != 0 {
			tap *= math.Sin(phase) / phase
		}
		b.taps[i], sum = float32(tap), sum+float32(tap)
	}
	Scale(b.taps[:], 1/sum)
	for i := range b.means {
		b.means[i].line = newLine(b.stride)
	}
	b.smooth, b.direct = newLine((bassTaps-1)*b.stride), newLine(b.Delay())
	return b
}

// Delay is in frames.
func (b *Bass) Delay() int { return (bassTaps/2)*b.stride + bassMeans/2*(b.stride-1) }

// Process takes pairs, and fills out with as many single samples.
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

// line is a delay line.
type line struct {
	samples []float32 // a power of two of them
	newest  int
}

func newLine(longest int) line {
	size := 1
	for size <= longest {
		size *= 2
	}
	return line{samples: make([]float32, size)}
}

func (l *line) push(sample float32) {
	l.newest = (l.newest + 1) & (len(l.samples) - 1)
	l.samples[l.newest] = sample
}

func (l *line) ago(frames int) float32 { return l.samples[(l.newest-frames)&(len(l.samples)-1)] }
