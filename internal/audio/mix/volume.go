package mix

import "math"

// MaxVolume is unity gain.
const MaxVolume = 100

// VolumeGain is the gain of a volume from 0 to 100. The curve is cubic, which is near to even steps
// in loudness. Being a power, it also keeps speakers in balance when their volumes are scaled alike.
func VolumeGain(volume int) float64 { return math.Pow(float64(volume)/MaxVolume, 3) }

// FromDB is the gain of a level in decibels.
func FromDB(level float64) float32 { return float32(math.Pow(10, level/20)) }

// Fader follows a changing gain frame by frame, so that no step is heard.
type Fader struct{ first, second float64 }

// NewFader starts at a gain.
func NewFader(gain float64) Fader { return Fader{gain, gain} }

// Apply scales interleaved frames at a rate, on the way to a gain. Once there it is exact, and at
// unity it leaves the samples alone.
func (f *Fader) Apply(samples []float32, channels, rate int, gain float64) {
	const lag, arrived = 0.006, 1e-6 // seconds, in each of two stages; -120 dB
	step := 1 / (lag * float64(rate))
	for ; len(samples) > 0 && math.Abs(f.first-gain)+math.Abs(f.second-gain) > arrived; samples = samples[channels:] {
		f.first += step * (gain - f.first)
		f.second += step * (f.first - f.second)
		Scale(samples[:channels], float32(f.second))
	}
	if len(samples) > 0 {
		if *f = NewFader(gain); gain != 1 {
			Scale(samples, float32(gain))
		}
	}
}
