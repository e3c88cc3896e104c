package sim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// ProbeLevel is the peak of the probe's tone.
	ProbeLevel = 0.5
	// edge is left out at each end of a tone, where a resampler rings.
	edge = 2 * time.Millisecond
)

// Probe is a 16-bit test signal: noise on the left to tell position by, and a tone on the right to
// tell blemishes and level by. The tone starts at its peak, so with a whole number of cycles both its
// ends are sharp.
func Probe(rate int, length time.Duration, hertz float64) []float32 {
	random := rand.New(rand.NewPCG(uint64(hertz), 0))
	samples := make([]float32, 2*audio.Format{Rate: rate}.Frames(length))
	var noise, smooth float64
	for i := range len(samples) / 2 {
		noise += (random.NormFloat64()/8 - noise) / 4
		smooth += (noise - smooth) / 4
		tone := ProbeLevel * math.Cos(2*math.Pi*hertz*float64(i)/float64(rate))
		samples[2*i], samples[2*i+1] = float32(math.Round(smooth*32768)/32768), float32(math.Round(tone*32768)/32768)
	}
	return samples
}

// Tone gives the pitch and peak level of the right channel at a true time: zeros if it is silent.
func (r Recording) Tone(at clock.Host) (hertz, level float64) {
	const frames = 960
	heard, ok := r.Listen(at, frames, audio.Format{Rate: earRate, Layout: audio.Stereo})
	if !ok {
		return 0, 0
	}
	var power, neighbours float64
	for i := 3; i < len(heard)-2; i += 2 {
		power += float64(heard[i] * heard[i])
		neighbours += float64(heard[i] * (heard[i-2] + heard[i+2]))
		level = max(level, math.Abs(float64(heard[i])))
	}
	if level < 1e-4 {
		return 0, 0
	}
	return math.Acos(neighbours/power/2) * earRate / (2 * math.Pi), level
}

// CheckTone says where, between two true times, the right channel is anything but one unbroken tone
// of the probe's level: a gap, a fade, a click, or a frame too many or too few.
func (r Recording) CheckTone(from, to clock.Host, hertz float64) error {
	const tolerance = 4e-4 // a few steps of dithered 16-bit; one dropped frame gives a hundred times this
	from, to = from.Add(edge), to.Add(-edge)
	heard, ok := r.Listen(from, int(to.Sub(from).Seconds()*earRate), audio.Format{Rate: earRate, Layout: audio.Stereo})
	if !ok {
		return fmt.Errorf("the card did not play without a break for those %v", to.Sub(from))
	}
	turn := 2 * math.Pi * hertz / earRate
	for i := 3; i < len(heard)-2; i += 2 {
		before, now, after := float64(heard[i-2]), float64(heard[i]), float64(heard[i+2])
		kink := before + after - 2*math.Cos(turn)*now
		level := math.Hypot(now, (after-before)/(2*math.Sin(turn)))
		if math.Abs(kink) > tolerance || math.Abs(level/ProbeLevel-1) > 0.01 {
			return fmt.Errorf("a blemish after %.4f s: a kink of %.5f, at level %.3f", float64(i/2)/earRate, kink, level)
		}
	}
	return nil
}

// CheckProbe says how the recording differs from one whole probe of a length and pitch.
func (r Recording) CheckProbe(length time.Duration, hertz float64) error {
	first, last, found := r.Sounds(ProbeLevel / 2)
	if !found {
		return fmt.Errorf("nothing was heard in %d runs", len(r))
	}
	// Both ends are found to within a frame, and the last frame lies one frame before the end.
	if miss := last.Sub(first) - length; miss < -70*time.Microsecond || miss > 30*time.Microsecond {
		return fmt.Errorf("it sounded for %v, not %v", last.Sub(first), length)
	}
	return r.CheckTone(first, last, hertz)
}

// Trimmed is all that was played, without the silence at either end.
func (r Recording) Trimmed() (samples []float32) {
	for _, run := range r {
		samples = append(samples, run.Samples...)
	}
	for len(samples) >= 2 && samples[0] == 0 && samples[1] == 0 {
		samples = samples[2:]
	}
	for n := len(samples); n >= 2 && samples[n-1] == 0 && samples[n-2] == 0; n -= 2 {
		samples = samples[:n-2]
	}
	return samples
}
