package sim

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// Music returns a stereo tune on synthetic plucked strings, the same for the same seed.
func Music(rate int, length time.Duration, seed uint64) []float32 {
	const beat, noteLength = 220 * time.Millisecond, 900 * time.Millisecond
	format := audio.Format{Rate: rate, Layout: audio.Stereo}
	random := rand.New(rand.NewPCG(seed, 0))
	pentatonic := []float64{0, 3, 5, 7, 10, 12, 15, 17, 19, 22}
	samples := make([]float32, 2*format.Frames(length))
	for at := time.Duration(0); at < length; at += beat {
		pitch := 220 * math.Exp2(pentatonic[random.IntN(len(pentatonic))]/12)
		pan := 0.3 + 0.4*random.Float32()
		// Karplus-Strong synthesis: a delay line of noise that is low-pass filtered each time round.
		delayLine := make([]float32, int(float64(rate)/pitch))
		for i := range delayLine {
			delayLine[i] = random.Float32() - 0.5
		}
		note := samples[2*format.Frames(at) : 2*format.Frames(min(at+noteLength, length))]
		var smooth float32
		for i := range len(note) / 2 {
			j := i % len(delayLine)
			delayLine[j] = (delayLine[j] + delayLine[(j+1)%len(delayLine)]) / 2
			smooth += (delayLine[j] - smooth) / 4
			v := smooth * (1 - float32(2*i)/float32(len(note)))
			note[2*i] += v * pan
			note[2*i+1] += v * (1 - pan)
		}
	}
	return samples
}
