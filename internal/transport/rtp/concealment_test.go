package rtp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

// chord has two notes on each side, over the noise of 16 bits.
func chord(random *rand.Rand, frames int) []float32 {
	samples := make([]float32, 2*frames)
	for c := range 2 {
		low, high := 2*math.Pi*(300+400*random.Float64())/48000, 2*math.Pi*(1000+1000*random.Float64())/48000
		for i := range frames {
			samples[2*i+c] = float32(math.Round(8000*(math.Sin(low*float64(i))+math.Sin(high*float64(i)))) / (1 << 15))
		}
	}
	return samples
}

// playAround plays samples, less the frames of the gaps, in blocks of any size.
func playAround(random *rand.Rand, samples []float32, gaps ...[2]int) (got []float32, b *JitterBuffer) {
	b, from := NewJitterBuffer(stereo.Format, start), 0
	for _, gap := range append(gaps, [2]int{len(samples) / 2}) {
		b.Push(start+clock.Frame(from), samples[2*from:2*gap[0]])
		from = gap[1]
	}
	for len(got) < len(samples) {
		got = append(got, take(b, min(1+random.IntN(500), (len(samples)-len(got))/2))...)
	}
	return got, b
}

// sharpest is the largest second difference, which a click makes large.
func sharpest(samples []float32) (most float64) {
	for i := 4; i < len(samples); i++ {
		most = max(most, math.Abs(float64(samples[i]-2*samples[i-2]+samples[i-4])))
	}
	return most
}

func TestAGapOfAnyLengthMakesNoClickAndMovesNothing(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		samples, from := chord(random, 16000), 2000+random.IntN(4000)
		first := [2]int{from, from + 1 + random.IntN(1<<random.IntN(13))}
		from = first[1] + 1 + random.IntN(1<<random.IntN(11))
		second := [2]int{from, from + 1 + random.IntN(500)}
		got, b := playAround(random, samples, first, second)
		if after := 2 * (second[1] + fade); !slices.Equal(got[2*fade:2*first[0]], samples[2*fade:2*first[0]]) || !slices.Equal(got[after:], samples[after:]) {
			t.Errorf("seed %d: frames outside the gaps have changed or moved", seed)
		}
		if sharpest(got) > 1.5*sharpest(samples) {
			t.Errorf("seed %d: a click of %.4f in sound of %.4f", seed, sharpest(got), sharpest(samples))
		}
		if want := int64(first[1] - first[0] + second[1] - second[0]); b.ConcealedFrames() != want {
			t.Errorf("seed %d: filled %d of %d", seed, b.ConcealedFrames(), want)
		}
	}
}

func TestALostPacketOfSteadySoundIsGuessedClosely(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		samples := chord(random, 5000)
		got, _ := playAround(random, samples, [2]int{3000, 3240})
		var sound, miss float64
		for i := 2 * 3000; i < 2*3240; i++ {
			sound, miss = sound+math.Pow(float64(samples[i]), 2), miss+math.Pow(float64(samples[i]-got[i]), 2)
		}
		if ratio := 10 * math.Log10(sound/miss); ratio < 20 {
			t.Errorf("seed %d: the error is only %.0f dB down", seed, ratio)
		}
	}
}

func TestALongGapFadesToSilenceAndIsNotAskedForAfterwards(t *testing.T) {
	r, b := listen(stereo)
	r.Receive(packet(stereo, 1, start, 2000))
	r.Receive(packet(stereo, 3, start+6000, 1000))
	if quiet := take(b, 6000)[2*(2000+1440):]; slices.Max(quiet) != 0 || slices.Min(quiet) != 0 || r.NACK(1) != nil {
		t.Error("it still sounds after 30 ms, or still asks")
	}
}

func BenchmarkGuess(b *testing.B) {
	c := newConcealer(stereo.Format)
	c.hear(chord(rand.New(rand.NewPCG(1, 0)), guessedFrom))
	for b.Loop() {
		c.start()
	}
}
