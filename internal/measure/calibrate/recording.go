package calibrate

import (
	"errors"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
)

const (
	silence   = 1e-4 // a peak below this, two or three steps of 16 bits, is no signal
	fullScale = 0.98 // a sample this large counts as clipped
)

// The errors of NewRecording.
var (
	ErrSilent = errors.New("the microphone gave only silence: unmute it and raise its gain, or choose another")
	ErrShort  = errors.New("the recording is shorter than a second: record all of the probe")
)

// Recording is a microphone's sound, ready to be measured.
type Recording struct {
	// Clipped is true if more than one sample in a thousand is at full scale.
	Clipped bool

	samples []float32
}

// NewRecording prepares interleaved samples for Probe.Measure. It takes the loudest channel, resamples
// it, filters it to the probe's band, and normalises its level.
func NewRecording(samples []float32, format audio.Format) (Recording, error) {
	channel := loudestChannel(samples, format.Channels())
	if len(channel) < format.Rate {
		return Recording{}, ErrShort
	}
	clipped := 0
	for _, v := range channel {
		if max(v, -v) >= fullScale {
			clipped++
		}
	}
	band := filter(match.Mono(channel, audio.Format{Rate: format.Rate, Layout: audio.Mono}, rate), inPhase)
	if _, peak := absMax(band); peak < silence {
		return Recording{}, ErrSilent
	}
	return Recording{Clipped: clipped > len(channel)/1000, samples: normalised(band)}, nil
}

// loudestChannel returns the channel with the most energy. The channels are not summed: a phone's two
// microphones are up to 0.4 ms apart, so their sum would hold every arrival twice.
func loudestChannel(samples []float32, channels int) []float32 {
	energy := make([]float64, channels)
	loudest := 0
	for i, v := range samples {
		energy[i%channels] += float64(v) * float64(v)
	}
	for c := range energy {
		if energy[c] > energy[loudest] {
			loudest = c
		}
	}
	channel := make([]float32, len(samples)/channels)
	for i := range channel {
		channel[i] = samples[i*channels+loudest]
	}
	return channel
}
