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
	// ringingMargin is ignored at each end of a tone, where a resampler rings.
	ringingMargin = 2 * time.Millisecond
)

// Probe returns a stereo test signal, quantised to 16 bits. The left channel is noise, for measuring lag.
// The right is a tone, for finding glitches and measuring level. The tone starts at its peak, so with a
// whole number of cycles both its ends are sharp.
func Probe(rate int, length time.Duration, hertz float64) []float32 {
	random := rand.New(rand.NewPCG(uint64(hertz), 0))
	samples := make([]float32, 2*audio.Format{Rate: rate}.Frames(length))
	var noise, smooth float64
	for i := range len(samples) / 2 {
		noise += (random.NormFloat64()/8 - noise) / 4
		smooth += (noise - smooth) / 4
		tone := ProbeLevel * math.Cos(2*math.Pi*hertz*float64(i)/float64(rate))
		samples[2*i] = float32(math.Round(smooth*32768) / 32768)
		samples[2*i+1] = float32(math.Round(tone*32768) / 32768)
	}
	return samples
}

// Tone returns the frequency and the peak level of the right channel at a true time, or zeros if it is silent.
func (r Recording) Tone(at clock.Host) (hertz, level float64) {
	const frames = 960
	heard, ok := r.Listen(at, frames, audio.Format{Rate: analysisRate, Layout: audio.Stereo})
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
	return math.Acos(neighbours/power/2) * analysisRate / (2 * math.Pi), level
}

// CheckTone returns an error if, between two true times, the right channel is anything but a continuous
// tone at ProbeLevel. It finds a gap, a fade, a click, and a single repeated or dropped frame.
func (r Recording) CheckTone(from, to clock.Host, hertz float64) error {
	const tolerance = 4e-4 // a few steps of dithered 16-bit; one dropped frame gives a hundred times this
	from, to = from.Add(ringingMargin), to.Add(-ringingMargin)
	frames := int(to.Sub(from).Seconds() * analysisRate)
	heard, ok := r.Listen(from, frames, audio.Format{Rate: analysisRate, Layout: audio.Stereo})
	if !ok {
		return fmt.Errorf("the card did not play without a break for those %v", to.Sub(from))
	}
	omega := 2 * math.Pi * hertz / analysisRate
	for i := 3; i < len(heard)-2; i += 2 {
		before, now, after := float64(heard[i-2]), float64(heard[i]), float64(heard[i+2])
		// The residual is zero for a pure tone of this frequency, whatever its phase.
		residual := before + after - 2*math.Cos(omega)*now
		level := math.Hypot(now, (after-before)/(2*math.Sin(omega)))
		if math.Abs(residual) > tolerance || math.Abs(level/ProbeLevel-1) > 0.01 {
			return fmt.Errorf("a glitch after %.4f s: a residual of %.5f, at level %.3f",
				float64(i/2)/analysisRate, residual, level)
		}
	}
	return nil
}

// CheckProbe returns an error unless the recording is exactly one Probe of this length and frequency.
func (r Recording) CheckProbe(length time.Duration, hertz float64) error {
	first, last, found := r.Sounds(ProbeLevel / 2)
	if !found {
		return fmt.Errorf("nothing was heard in %d runs", len(r))
	}
	// Both ends are found to within a frame, and the last frame lies one frame before the end.
	lengthError := last.Sub(first) - length
	if lengthError < -70*time.Microsecond || lengthError > 30*time.Microsecond {
		return fmt.Errorf("it sounded for %v, not %v", last.Sub(first), length)
	}
	return r.CheckTone(first, last, hertz)
}
