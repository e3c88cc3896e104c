package rtp

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/timing/clock"
)

// chord returns stereo samples with two random notes in each channel, quantised to 16 bits.
func chord(random *rand.Rand, frames int) []float32 {
	samples := make([]float32, 2*frames)
	for c := range 2 {
		low := 2 * math.Pi * (300 + 400*random.Float64()) / 48000
		high := 2 * math.Pi * (1000 + 1000*random.Float64()) / 48000
		for i := range frames {
			notes := math.Sin(low*float64(i)) + math.Sin(high*float64(i))
			samples[2*i+c] = float32(math.Round(8000*notes) / (1 << 15))
		}
	}
	return samples
}

// playWithGaps pushes samples except for the gaps, each a range of frames, and pops them all in
// blocks of random size.
func playWithGaps(random *rand.Rand, samples []float32, gaps ...[2]int) (got []float32, b *JitterBuffer) {
	b = NewJitterBuffer(stereo.Format, start)
	from := 0
	for _, gap := range append(gaps, [2]int{len(samples) / 2}) {
		b.Push(start+clock.Frame(from), samples[2*from:2*gap[0]])
		from = gap[1]
	}
	for len(got) < len(samples) {
		got = append(got, pop(b, min(1+random.IntN(500), (len(samples)-len(got))/2))...)
	}
	return got, b
}

// maxSecondDifference measures clicks in stereo samples, as a click makes the second difference large.
func maxSecondDifference(samples []float32) (most float64) {
	for i := 4; i < len(samples); i++ {
		most = max(most, math.Abs(float64(samples[i]-2*samples[i-2]+samples[i-4])))
	}
	return most
}

func TestAGapOfAnyLengthMakesNoClickAndMovesNothing(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 0))
		samples := chord(random, 16000)
		from := 2000 + random.IntN(4000)
		first := [2]int{from, from + 1 + random.IntN(1<<random.IntN(13))}
		from = first[1] + 1 + random.IntN(1<<random.IntN(11))
		second := [2]int{from, from + 1 + random.IntN(500)}
		got, b := playWithGaps(random, samples, first, second)
		before, after := 2*first[0], 2*(second[1]+fade)
		if !slices.Equal(got[2*fade:before], samples[2*fade:before]) || !slices.Equal(got[after:], samples[after:]) {
			t.Errorf("seed %d: frames outside the gaps have changed or moved", seed)
		}
		if click, usual := maxSecondDifference(got), maxSecondDifference(samples); click > 1.5*usual {
			t.Errorf("seed %d: a click of %.4f in sound of %.4f", seed, click, usual)
		}
		if want := int64(first[1] - first[0] + second[1] - second[0]); b.ConcealedFrames() != want {
			t.Errorf("seed %d: %d frames are concealed, want %d", seed, b.ConcealedFrames(), want)
		}
	}
}

func TestALostPacketOfSteadySoundIsConcealedClosely(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		samples := chord(random, 5000)
		got, _ := playWithGaps(random, samples, [2]int{3000, 3240})
		var signalEnergy, errorEnergy float64
		for i := 2 * 3000; i < 2*3240; i++ {
			signalEnergy += math.Pow(float64(samples[i]), 2)
			errorEnergy += math.Pow(float64(samples[i]-got[i]), 2)
		}
		if ratio := 10 * math.Log10(signalEnergy/errorEnergy); ratio < 20 {
			t.Errorf("seed %d: the error is only %.0f dB down", seed, ratio)
		}
	}
}

func TestALongGapFadesToSilenceAndIsNotNACKedAfterwards(t *testing.T) {
	r, b := newReceiver(stereo)
	r.Receive(packet(stereo, 1, start, 2000))
	r.Receive(packet(stereo, 3, start+6000, 1000))
	quiet := pop(b, 6000)[2*(2000+1440):]
	if slices.Max(quiet) != 0 || slices.Min(quiet) != 0 || r.NACK(1) != nil {
		t.Error("concealment lasts over 30 ms, or there is a NACK for frames that have been played")
	}
}

func BenchmarkConcealerStart(b *testing.B) {
	c := newConcealer(stereo.Format)
	c.record(chord(rand.New(rand.NewPCG(1, 0)), lpcWindow))
	for b.Loop() {
		c.start()
	}
}
