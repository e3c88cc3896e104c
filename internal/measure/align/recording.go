package align

import (
	"context"
	"math"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/fingerprint"
)

// rate is the sample rate, in hertz, at which recordings are analysed.
const rate = fingerprint.Rate

// lowRateAudio is a whole recording in memory, at rate and in 16 bits, which takes 58 MB a channel for
// an hour. It is a fingerprint.Signal.
type lowRateAudio struct {
	channels [][]scaledBlock
	energy   []float64 // each channel's sum of squares
	length   int       // in frames
}

// scaledBlock is a block of one channel with its own scale factor, so that quiet passages keep their detail.
type scaledBlock struct {
	scale   float32
	samples *[blockFrames]int16
}

func newLowRateAudio(channels int) *lowRateAudio {
	return &lowRateAudio{channels: make([][]scaledBlock, channels), energy: make([]float64, channels)}
}

// add appends exactly blockFrames interleaved frames.
func (a *lowRateAudio) add(block []float32) {
	channels := len(a.channels)
	for c := range channels {
		peak := float32(1e-20)
		for i := c; i < len(block); i += channels {
			peak = max(peak, block[i], -block[i])
			a.energy[c] += float64(block[i]) * float64(block[i])
		}
		next := scaledBlock{peak / math.MaxInt16, new([blockFrames]int16)}
		for i := range next.samples {
			next.samples[i] = int16(math.RoundToEven(float64(block[i*channels+c] / next.scale)))
		}
		a.channels[c] = append(a.channels[c], next)
	}
	a.length += blockFrames
}

func (a *lowRateAudio) Channels() int { return len(a.channels) }
func (a *lowRateAudio) Frames() int   { return a.length }
func (a *lowRateAudio) Power(channel int) float64 {
	return a.energy[channel] / float64(max(1, a.length))
}
func (a *lowRateAudio) seconds() float64 { return float64(a.length) / rate }

func (a *lowRateAudio) Read(samples []float32, channel, start int) {
	clear(samples)
	a.mix(samples, channel, start, 1)
}

// mix adds one channel to samples, from frame start on, at a gain.
func (a *lowRateAudio) mix(samples []float32, channel, start int, gain float32) {
	for at := max(0, start); at < min(a.length, start+len(samples)); at++ {
		c := a.channels[channel][at/blockFrames]
		samples[at-start] += gain * c.scale * float32(c.samples[at%blockFrames])
	}
}

// downmix is a recording mixed to mono, with a gain for each of its channels.
type downmix struct {
	*lowRateAudio
	gains [audio.MaxChannels]float32
}

// downmixes returns the downmixes that are worth trying: each channel alone, and the sum and the
// difference of the first two, from which centre and surround channels are often made.
func (a *lowRateAudio) downmixes() (all []downmix) {
	for c := range a.channels {
		d := downmix{lowRateAudio: a}
		d.gains[c] = 1
		all = append(all, d)
	}
	if len(a.channels) >= 2 {
		sum := downmix{a, [audio.MaxChannels]float32{0.5, 0.5}}
		difference := downmix{a, [audio.MaxChannels]float32{0.5, -0.5}}
		all = append(all, sum, difference)
	}
	return all
}

// read fills samples from frame start on. audible is false if they are 50 dB or more below the mean
// power of the downmix's channels.
func (d downmix) read(samples []float32, start int) (audible bool) {
	const silenceRatio = 1e-5
	clear(samples)
	var meanPower, energy float64
	for c, gain := range d.gains {
		if gain != 0 {
			d.mix(samples, c, start, gain)
			meanPower += float64(gain*gain) * d.Power(c)
		}
	}
	for _, x := range samples {
		energy += float64(x) * float64(x)
	}
	return energy > silenceRatio*meanPower*float64(len(samples))
}

// recording is what the analysis keeps of an audio file.
type recording struct {
	*lowRateAudio
	peaks      fingerprint.Constellation
	path       string
	format     audio.Format // of the file
	frames     int64        // in the file, at its own rate
	needsFloat bool         // some sample does not fit a 24-bit integer
}

// load decodes a whole file, resamples it to rate, and fingerprints it.
func load(ctx context.Context, path string) (*recording, error) {
	r, err := openReader(path, rate)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	format := r.Format()
	a := newLowRateAudio(format.Channels())
	step := float64(format.Rate) / rate
	block := make([]float32, blockFrames*format.Channels())
	for !r.ended || float64(a.length)*step < float64(r.frames) {
		if err := r.resample(ctx, block, float64(a.length)*step, step); err != nil {
			return nil, err
		}
		a.add(block)
	}
	a.length = min(a.length, int(float64(r.frames)/step))
	return &recording{a, fingerprint.Compute(a), path, format, r.frames, r.needsFloat}, nil
}
