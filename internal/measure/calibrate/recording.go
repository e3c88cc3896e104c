package calibrate

import (
	"errors"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
)

const (
	silence   = 1e-4 // two or three steps of 16 bits
	fullScale = 0.98
)

// Why a recording is of no use.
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

// NewRecording takes interleaved samples.
func NewRecording(samples []float32, format audio.Format) (Recording, error) {
	channel := oneChannel(samples, format.Channels())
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
	if _, peak := largest(band); peak < silence {
		return Recording{}, ErrSilent
	}
	return Recording{Clipped: clipped > len(channel)/1000, samples: levelled(band)}, nil
}

// oneChannel picks the loudest. A phone's two microphones are up to 0.4 ms apart, so their sum has
// every arrival twice.
func oneChannel(samples []float32, channels int) []float32 {
	energy, loudest := make([]float64, channels), 0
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
