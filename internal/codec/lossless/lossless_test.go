package lossless

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

const size = 1440

var signals = map[string]func(random *rand.Rand, frame, channel int) float64{
	"silence":    func(*rand.Rand, int, int) float64 { return 0 },
	"noise":      func(r *rand.Rand, _, _ int) float64 { return 2*r.Float64() - 1 },
	"extremes":   func(r *rand.Rand, _, _ int) float64 { return float64(3 - 6*r.IntN(2)) },
	"clicks":     func(r *rand.Rand, _, _ int) float64 { return -float64(r.IntN(200) / 199) },
	"tones":      func(_ *rand.Rand, i, c int) float64 { return 0.9 * math.Sin(float64(i*(c+1))/30) },
	"16 bits":    func(r *rand.Rand, _, _ int) float64 { return float64(r.IntN(1<<16)-1<<15) / (1 << 15) },
	"not finite": func(r *rand.Rand, _, _ int) float64 { return []float64{math.NaN(), math.Inf(1), 0.1}[r.IntN(3)] },
}

func signal(name string, frames, channels int) []float32 {
	random := rand.New(rand.NewPCG(uint64(frames), 0))
	samples := make([]float32, frames*channels)
	for i := range samples {
		samples[i] = float32(signals[name](random, i/channels, i%channels))
	}
	return samples
}

// roundTrip checks that samples survive encoding and decoding, and returns their compressed size as a fraction
// of L24's.
func roundTrip(t testing.TB, e *Encoder, samples []float32) float64 {
	channels := len(e.planes)
	var got []float32
	var sizes []int
	d := NewDecoder(channels)
	total := 0
	e.Encode(samples, size, func(payload []byte, frames int) {
		part := d.Decode(payload)
		if len(part) != frames*channels {
			t.Fatalf("%d samples in a payload of %d frames", len(part), frames)
		}
		got = append(got, part...)
		sizes = append(sizes, len(payload))
		total += len(payload)
	})
	want := make([]float32, len(samples))
	audio.L24.Decode(want, audio.L24.Append(nil, samples))
	if !slices.Equal(got, want) {
		t.Fatal("the decoded samples differ from those of L24")
	}
	if slices.Max(sizes) > size || slices.ContainsFunc(sizes[:len(sizes)-1], func(n int) bool { return n != size }) {
		t.Fatalf("payloads of %v bytes", sizes)
	}
	return float64(total) / float64(3*len(samples))
}

func TestEverythingComesBackExactly(t *testing.T) {
	for name := range signals {
		t.Run(name, func(t *testing.T) {
			for channels := 1; channels <= 8; channels++ {
				e := NewEncoder(channels)
				for _, frames := range []int{1, 2, order, order + 1, 500, 1920} {
					roundTrip(t, e, signal(name, frames, channels))
				}
			}
		})
	}
}

func TestWhatCanBePredictedShrinks(t *testing.T) {
	var twice []float32
	for _, s := range signal("noise", 1920, 1) {
		twice = append(twice, s, s)
	}
	for name, test := range map[string]struct {
		samples []float32
		most    float64
	}{
		"silence":        {signal("silence", 1920, 2), 0.1},
		"tones":          {signal("tones", 1920, 2), 0.45},
		"mono in stereo": {twice, 0.65},
		"16 bits":        {signal("16 bits", 1920, 2), 0.75},
		"noise":          {signal("noise", 1920, 2), 1.1},
	} {
		if share := roundTrip(t, NewEncoder(2), test.samples); share > test.most {
			t.Errorf("%s takes %.2f of its size, want at most %v", name, share, test.most)
		}
	}
}

func FuzzPayload(f *testing.F) {
	for name := range signals {
		NewEncoder(2).Encode(signal(name, 40, 2), size,
			func(payload []byte, _ int) { f.Add(slices.Clone(payload), uint8(1)) })
	}
	f.Fuzz(func(t *testing.T, payload []byte, count uint8) {
		channels := 1 + int(count%8)
		if samples := NewDecoder(channels).Decode(payload); len(samples) > 8*len(payload) {
			t.Fatalf("%d samples from %d bytes", len(samples), len(payload))
		} else if samples != nil {
			roundTrip(t, NewEncoder(channels), samples)
		}
	})
}

func BenchmarkASecond(b *testing.B) {
	samples := signal("tones", 1920, 2)
	e := NewEncoder(2)
	d := NewDecoder(2)
	var payloads [][]byte
	e.Encode(samples, size, func(payload []byte, _ int) { payloads = append(payloads, slices.Clone(payload)) })
	for name, block := range map[string]func(){
		"encode": func() { e.Encode(samples, size, func([]byte, int) {}) },
		"decode": func() {
			for _, payload := range payloads {
				d.Decode(payload)
			}
		},
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for range 25 {
					block()
				}
			}
		})
	}
}
