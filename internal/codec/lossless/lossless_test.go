package lossless

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

const size = 1432

var signals = map[string]func(random *rand.Rand, frame, channel int) float64{
	"silence":    func(*rand.Rand, int, int) float64 { return 0 },
	"noise":      func(r *rand.Rand, _, _ int) float64 { return 2*r.Float64() - 1 },
	"extremes":   func(r *rand.Rand, _, _ int) float64 { return float64(3 - 6*r.IntN(2)) },
	"clicks":     func(r *rand.Rand, _, _ int) float64 { return -float64(r.IntN(200) / 199) },
	"tones":      func(_ *rand.Rand, i, c int) float64 { return 0.9 * math.Sin(float64(i*(c+1))/30) },
	"16 bits":    func(r *rand.Rand, _, _ int) float64 { return float64(r.IntN(1<<16)-1<<15) / (1 << 15) },
	"not finite": func(r *rand.Rand, _, _ int) float64 { return []float64{math.NaN(), math.Inf(1), 0.1}[r.IntN(3)] },
	"constant":   func(*rand.Rand, int, int) float64 { return -1 },
	"opposed":    func(_ *rand.Rand, i, c int) float64 { return float64(1 - (i+c)%2*2) },
	"gaps":       func(r *rand.Rand, i, c int) float64 { return float64((i/700+c)%2) * r.Float64() },
	"even only":  func(r *rand.Rand, _, c int) float64 { return float64(1-c%2) * r.Float64() },
	"tone and noise": func(r *rand.Rand, i, c int) float64 {
		return []float64{0.5 * math.Sin(float64(i)/8), 0.1 * r.NormFloat64()}[c%2]
	},
}

func signal(name string, frames, channels int) []float32 {
	random := rand.New(rand.NewPCG(uint64(frames), 0))
	samples := make([]float32, frames*channels)
	for i := range samples {
		samples[i] = float32(signals[name](random, i/channels, i%channels))
	}
	return samples
}

// codec is an encoder and a decoder of either format.
type codec struct {
	channels int
	dither   *bool
	encode   func(samples []float32, size int, emit func(payload []byte, frames int))
	decode   func(payload []byte) []float32
}

func firstFormat(channels int) codec {
	e := NewEncoder(channels)
	return codec{channels, &e.Dither, e.Encode, NewDecoder(channels).Decode}
}

func secondFormat(channels int) codec {
	e := NewEncoder2(channels)
	return codec{channels, &e.Dither, e.Encode, NewDecoder2(channels).Decode}
}

var formats = map[string]func(channels int) codec{"first": firstFormat, "second": secondFormat}

func forEachFormat(t *testing.T, test func(t *testing.T, newCodec func(channels int) codec)) {
	for name, newCodec := range formats {
		t.Run(name, func(t *testing.T) { test(t, newCodec) })
	}
}

func (c codec) payloads(samples []float32) (payloads [][]byte) {
	c.encode(samples, size, func(payload []byte, _ int) { payloads = append(payloads, slices.Clone(payload)) })
	return payloads
}

// transmit encodes and decodes samples. It returns the result, and the size of each payload.
func (c codec) transmit(t testing.TB, samples []float32) (got []float32, sizes []int) {
	c.encode(samples, size, func(payload []byte, frames int) {
		part := c.decode(payload)
		if len(part) != frames*c.channels || len(payload) > size {
			t.Fatalf("%d samples in a payload of %d frames and %d bytes", len(part), frames, len(payload))
		}
		got = append(got, part...)
		sizes = append(sizes, len(payload))
	})
	return got, sizes
}

// roundTrip checks that samples survive encoding and decoding, and returns their compressed size as a fraction
// of L24's.
func (c codec) roundTrip(t testing.TB, samples []float32) float64 {
	got, sizes := c.transmit(t, samples)
	want := make([]float32, len(samples))
	audio.L24.Decode(want, audio.L24.Append(nil, samples))
	if !slices.Equal(got, want) {
		t.Fatal("the decoded samples differ from those of L24")
	}
	last := len(sizes) - 1
	if len(samples) <= maxFrames2*c.channels && slices.ContainsFunc(sizes[:last], func(n int) bool { return n != size }) {
		t.Fatalf("payloads of %v bytes", sizes)
	}
	return float64(last*size+sizes[last]) / float64(3*len(samples))
}

func TestEverythingComesBackExactly(t *testing.T) {
	forEachFormat(t, func(t *testing.T, newCodec func(int) codec) {
		for name := range signals {
			t.Run(name, func(t *testing.T) {
				for channels := 1; channels <= 8; channels++ {
					c := newCodec(channels)
					for _, frames := range []int{1, 2, order, order + 1, maxOrder, maxOrder + 1, 500, 1920} {
						c.roundTrip(t, signal(name, frames, channels))
					}
				}
				newCodec(1).roundTrip(t, signal(name, 2*maxFrames2+1, 1))
			})
		}
	})
}

func TestEachPayloadDecodesAlone(t *testing.T) {
	forEachFormat(t, func(t *testing.T, newCodec func(int) codec) {
		c := newCodec(3)
		for name := range signals {
			for _, payload := range c.payloads(signal(name, 1920, 3)) {
				if !slices.Equal(c.decode(payload), newCodec(3).decode(payload)) {
					t.Fatalf("%s: a payload's samples depend on the payloads before it", name)
				}
			}
		}
	})
}

func TestWhatCanBePredictedShrinks(t *testing.T) {
	var twice []float32
	for _, s := range signal("noise", 1920, 1) {
		twice = append(twice, s, s)
	}
	for name, test := range map[string]struct {
		samples       []float32
		first, second float64 // the most that each format may take
	}{
		"silence":        {signal("silence", 1920, 2), 0.1, 0.001},
		"tones":          {signal("tones", 1920, 2), 0.45, 0.25},
		"mono in stereo": {twice, 0.65, 0.52},
		"even only":      {signal("even only", 1920, 2), 0.65, 0.52},
		"tone and noise": {signal("tone and noise", 1920, 2), 1, 0.6},
		"16 bits":        {signal("16 bits", 1920, 2), 0.75, 0.7},
		"noise":          {signal("noise", 1920, 2), 1.1, 1.03},
	} {
		if share := firstFormat(2).roundTrip(t, test.samples); share > test.first {
			t.Errorf("%s takes %.3f of its size in the first format, want at most %v", name, share, test.first)
		}
		if share := secondFormat(2).roundTrip(t, test.samples); share > test.second {
			t.Errorf("%s takes %.3f of its size in the second format, want at most %v", name, share, test.second)
		}
	}
}

// Triangular dither leaves an error with no mean and a variance of a quarter step. The bounds are ten standard
// errors wide, as the dither takes no seed.
func TestDitherGivesSixteenBitsAndSparesWhatIsExact(t *testing.T) {
	const (
		frames = 10000
		steps  = 1 << 15
	)
	var samples []float32
	for i, exact := range signal("16 bits", frames, 1) {
		samples = append(samples, 100.3/steps, 0, exact, float32(1-i%2*2)*0.99999)
	}
	forEachFormat(t, func(t *testing.T, newCodec func(int) codec) {
		c := newCodec(4)
		*c.dither = true
		given := slices.Clone(samples)
		got, _ := c.transmit(t, given)
		if !slices.Equal(given, samples) {
			t.Error("the caller's samples were changed")
		}
		var mean, variance float64
		for i, s := range got {
			channel := i % 4
			difference := float64(s-samples[i]) * steps
			isExact := channel == 1 || channel == 2
			if s*steps != float32(int16(s*steps)) || math.Abs(difference) > 1.51 || isExact && difference != 0 {
				t.Fatalf("in channel %d, %v steps became %v", channel, samples[i]*steps, s*steps)
			}
			if channel == 0 {
				mean += difference / frames
				variance += difference * difference / frames
			}
		}
		if math.Abs(mean) > 0.05 || math.Abs(variance-0.25) > 0.04 {
			t.Errorf("the error has a mean of %.3f and a variance of %.3f", mean, variance)
		}
		*c.dither = false
		c.roundTrip(t, samples)
	})
}

func TestATruncatedPayloadIsRefused(t *testing.T) {
	forEachFormat(t, func(t *testing.T, newCodec func(int) codec) {
		c := newCodec(2)
		for name := range signals {
			payload := c.payloads(signal(name, 40, 2))[0]
			for length := range payload {
				if c.decode(payload[:length]) != nil {
					t.Fatalf("%s: %d of %d bytes were accepted", name, length, len(payload))
				}
			}
		}
	})
}

func TestTheSteadyStateAllocatesNothing(t *testing.T) {
	samples := signal("tone and noise", 1920, 2)
	forEachFormat(t, func(t *testing.T, newCodec func(int) codec) {
		c := newCodec(2)
		*c.dither = true
		emit := func(payload []byte, _ int) { c.decode(payload) }
		if n := testing.AllocsPerRun(50, func() { c.encode(samples, size, emit) }); n > 0 {
			t.Errorf("%v allocations a block", n)
		}
	})
}

func FuzzPayload(f *testing.F) {
	fuzzPayload(f, firstFormat, func(bytes, _ int) int { return 8 * bytes })
}

func FuzzPayload2(f *testing.F) {
	fuzzPayload(f, secondFormat, func(_, channels int) int { return maxFrames2 * channels })
}

func fuzzPayload(f *testing.F, newCodec func(int) codec, mostSamples func(bytes, channels int) int) {
	for name := range signals {
		f.Add(newCodec(2).payloads(signal(name, 40, 2))[0], uint8(1))
	}
	f.Fuzz(func(t *testing.T, payload []byte, count uint8) {
		channels := 1 + int(count%8)
		samples := newCodec(channels).decode(payload)
		if len(samples) > mostSamples(len(payload), channels) {
			t.Fatalf("%d samples from %d bytes", len(samples), len(payload))
		}
		if samples != nil {
			newCodec(channels).roundTrip(t, samples)
		}
	})
}

func BenchmarkASecond(b *testing.B) {
	samples := signal("tone and noise", 1920, 2)
	for format, newCodec := range formats {
		c := newCodec(2)
		dithering := newCodec(2)
		*dithering.dither = true
		payloads := c.payloads(samples)
		for name, block := range map[string]func(){
			"encode":            func() { c.encode(samples, size, func([]byte, int) {}) },
			"dither and encode": func() { dithering.encode(samples, size, func([]byte, int) {}) },
			"decode": func() {
				for _, payload := range payloads {
					c.decode(payload)
				}
			},
		} {
			b.Run(format+"/"+name, func(b *testing.B) {
				for b.Loop() {
					for range 25 {
						block()
					}
				}
			})
		}
	}
}
