package binaural

import (
	"math"
	"slices"
	"testing"
)

const (
	benchmarkRate = 48000
	blockFrames   = benchmarkRate / 100
)

// convolver is the plain way to render: a direct FIR filter from each channel to each ear, with a
// Renderer's own responses cut to the taps within 60 dB of the largest.
type convolver struct {
	paths  []firPath
	recent [channels][]float32 // the past, then a block
	past   int
}

type firPath struct {
	channel, ear int
	oldest       int       // the lag of the first tap
	taps         []float32 // the longest lag first
}

func newConvolver(create func(rate int) *Renderer, used ...int) *convolver {
	c := &convolver{past: 3 * create(benchmarkRate).Delay()}
	for _, channel := range used {
		c.recent[channel] = make([]float32, c.past+blockFrames)
		response := impulseResponse(create(benchmarkRate), channel, 0)
		least := max(slices.Max(response), -slices.Min(response)) / 1000
		for ear := range 2 {
			var lags []int
			for lag := range c.past {
				if tap := response[2*lag+ear]; max(tap, -tap) >= least {
					lags = append(lags, lag)
				}
			}
			path := firPath{channel: channel, ear: ear, oldest: lags[len(lags)-1]}
			for lag := path.oldest; lag >= lags[0]; lag-- {
				path.taps = append(path.taps, response[2*lag+ear])
			}
			c.paths = append(c.paths, path)
		}
	}
	return c
}

// Process takes one block.
func (c *convolver) Process(out, in []float32) {
	for channel, recent := range c.recent {
		if recent != nil {
			copy(recent, recent[blockFrames:])
			for i := range blockFrames {
				recent[c.past+i] = in[i*channels+channel]
			}
		}
	}
	clear(out)
	for _, path := range c.paths {
		for i := range blockFrames {
			samples := c.recent[path.channel][c.past+i-path.oldest:][:len(path.taps)]
			var sum float32
			for j, tap := range path.taps {
				sum += tap * samples[j]
			}
			out[2*i+path.ear] += sum
		}
	}
}

func TestConvolutionGivesTheSameSound(t *testing.T) {
	all := []int{0, 1, 2, 3, 4, 5}
	for name, mode := range modes {
		in := noise(4*blockFrames, all...)
		want := render(mode(benchmarkRate), in)
		got := make([]float32, 2*4*blockFrames)
		c := newConvolver(mode, all...)
		for i := 0; i < 4*blockFrames; i += blockFrames {
			c.Process(got[2*i:][:2*blockFrames], in[channels*i:])
		}
		var signal, residual float64
		for i, sample := range want {
			signal = math.Hypot(signal, float64(sample))
			residual = math.Hypot(residual, float64(got[i]-sample))
		}
		if !(decibels(signal/residual) > 40) {
			t.Errorf("%s: they agree to %.1f dB, want 40", name, decibels(signal/residual))
		}
	}
}

// BenchmarkRender times a block of 10 ms.
func BenchmarkRender(b *testing.B) {
	for _, name := range []string{"binaural", "transaural"} {
		for _, programme := range []struct {
			name string
			used []int
		}{{"5.1", []int{0, 1, 2, 3, 4, 5}}, {"stereo", []int{0, 1}}} {
			in := noise(blockFrames, programme.used...)
			out := make([]float32, 2*blockFrames)
			run := func(method string, process func(out, in []float32)) {
				b.Run(name+"/"+programme.name+"/"+method, func(b *testing.B) {
					for b.Loop() {
						process(out, in)
					}
				})
			}
			run("bank", modes[name](benchmarkRate).Process)
			run("convolution", newConvolver(modes[name], programme.used...).Process)
		}
	}
}
