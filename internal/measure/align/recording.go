package align

import (
	"context"
	"math"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/fingerprint"
)

const rate = fingerprint.Rate

// sketch is a whole recording at a low rate in 16 bits, which takes 58 MB a channel for an hour.
type sketch struct {
	channels [][]chunk
	energy   []float64
	length   int
}

// chunk has its own scale, so that quiet passages keep their detail.
type chunk struct {
	scale   float32
	samples *[blockFrames]int16
}

func newSketch(channels int) *sketch {
	return &sketch{channels: make([][]chunk, channels), energy: make([]float64, channels)}
}

// add takes one whole interleaved block.
func (s *sketch) add(block []float32) {
	channels := len(s.channels)
	for c := range channels {
		top := float32(1e-20)
		for i := c; i < len(block); i += channels {
			top = max(top, block[i], -block[i])
			s.energy[c] += float64(block[i]) * float64(block[i])
		}
		next := chunk{top / math.MaxInt16, new([blockFrames]int16)}
		for i := range next.samples {
			next.samples[i] = int16(math.RoundToEven(float64(block[i*channels+c] / next.scale)))
		}
		s.channels[c] = append(s.channels[c], next)
	}
	s.length += blockFrames
}

func (s *sketch) Channels() int             { return len(s.channels) }
func (s *sketch) Frames() int               { return s.length }
func (s *sketch) Power(channel int) float64 { return s.energy[channel] / float64(max(1, s.length)) }
func (s *sketch) seconds() float64          { return float64(s.length) / rate }

func (s *sketch) Read(samples []float32, channel, start int) {
	clear(samples)
	s.mix(samples, channel, start, 1)
}

func (s *sketch) mix(samples []float32, channel, start int, gain float32) {
	for at := max(0, start); at < min(s.length, start+len(samples)); at++ {
		c := s.channels[channel][at/blockFrames]
		samples[at-start] += gain * c.scale * float32(c.samples[at%blockFrames])
	}
}

// view is one way to hear a recording as a single channel: a gain for each of its own.
type view struct {
	*sketch
	gains [audio.MaxChannels]float32
}

// views are each channel alone, and the sum and difference of the first two, of which centres and
// surrounds are often made.
func (s *sketch) views() (views []view) {
	for c := range s.channels {
		v := view{sketch: s}
		v.gains[c] = 1
		views = append(views, v)
	}
	if len(s.channels) >= 2 {
		views = append(views, view{s, [audio.MaxChannels]float32{0.5, 0.5}}, view{s, [audio.MaxChannels]float32{0.5, -0.5}})
	}
	return views
}

// read reports whether there is anything to hear, beside the usual level of the view's channels.
func (v view) read(samples []float32, start int) (audible bool) {
	const quiet = 1e-5
	clear(samples)
	var usual, energy float64
	for c, gain := range v.gains {
		if gain != 0 {
			v.mix(samples, c, start, gain)
			usual += float64(gain*gain) * v.Power(c)
		}
	}
	for _, x := range samples {
		energy += float64(x) * float64(x)
	}
	return energy > quiet*usual*float64(len(samples))
}

// recording is what is kept of a file once it has been heard.
type recording struct {
	*sketch
	marks   fingerprint.Print
	path    string
	format  audio.Format
	frames  int64
	inexact bool // some sample does not fit a 24-bit integer
}

func load(ctx context.Context, path string) (*recording, error) {
	r, err := openReader(path, rate)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	format := r.Format()
	s, step := newSketch(format.Channels()), float64(format.Rate)/rate
	block := make([]float32, blockFrames*format.Channels())
	for !r.ended || float64(s.length)*step < float64(r.frames) {
		if err := r.resample(ctx, block, float64(s.length)*step, step); err != nil {
			return nil, err
		}
		s.add(block)
	}
	s.length = min(s.length, int(float64(r.frames)/step))
	return &recording{s, fingerprint.Take(s), path, format, r.frames, r.inexact}, nil
}
