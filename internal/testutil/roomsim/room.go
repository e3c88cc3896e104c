// Package roomsim simulates what a microphone hears of speakers in a room, for testing calibration.
package roomsim

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/match"
)

// Rate is the sample rate of all audio in this package, which is mono. Times are in seconds.
const Rate = 48000

// Path is the acoustic path from one speaker to the microphone.
type Path struct {
	Delay     float64 // of the direct sound
	Gain      float64 // negative for a speaker that is wired the wrong way round
	Low, High float64 // the speaker's band in hertz, with second-order edges
	// Echo is the gain of the strongest reflection, relative to the direct sound. It arrives EchoAfter
	// seconds after the direct sound.
	Echo, EchoAfter float64
}

// Room is a room and a microphone. Its reflections and noise are random, and the same for the same seed.
type Room struct {
	Seed  uint64
	Decay float64 // RT60: the time that reverberation takes to fall by 60 dB
	// Reverberation is the energy of the reverberation, as a multiple of the direct sound's.
	Reverberation float64
	Noise         float64 // RMS
	MicrophonePPM float64 // how fast the microphone's clock runs
	// Before and After are the seconds of talk that the recording starts and ends with.
	Before, After float64
}

// Record returns the microphone's recording of sounds[i] played over paths[i], all from the same instant.
func (r Room) Record(sounds [][]float32, paths []Path) []float32 {
	random := rand.New(rand.NewPCG(r.Seed, 0))
	kernel := resample.NewKernel(Rate, Rate)
	end := 0.0
	for i, path := range paths {
		end = max(end, path.Delay+float64(len(sounds[i]))/Rate)
	}
	out := make([]float32, int((r.Before+end+r.After)*Rate))
	speed := 1 + r.MicrophonePPM/1e6
	for i, path := range paths {
		response := r.response(path, random)
		// Correlating with the reversed response is convolution.
		slices.Reverse(response)
		margin := make([]float32, len(response)+Rate/100)
		heard := match.Correlate(slices.Concat(margin, sounds[i], margin), response)
		// heard[zero] is the start of the direct sound.
		zero := float64(len(margin) - len(response) + 1)
		start := (r.Before + path.Delay) * Rate * speed
		first := int(start)
		frames := min(len(out)-first, int(float64(len(sounds[i])+len(response))/max(1, 1/speed))-Rate/100)
		trajectory := resample.Trajectory{Start: zero + (float64(first)-start)/speed, Step: 1 / speed}
		kernel.Add(out[first:first+frames], [][]float32{heard}, trajectory)
	}
	r.addNoise(out, end, random)
	return out
}

// response returns a path's impulse response: the direct sound, the path's echo, 6 random early
// reflections and a decaying tail of noise, all filtered to the speaker's band.
func (r Room) response(path Path, random *rand.Rand) []float32 {
	const reverbStart = Rate * 3 / 1000
	response := make([]float32, Rate/50+int(r.Decay*Rate))
	decayRate := math.Log(1000) / (r.Decay * Rate)
	for i := reverbStart; i < len(response); i++ {
		decay := math.Exp(-decayRate * float64(i-reverbStart))
		response[i] = float32(random.NormFloat64() * math.Sqrt(2*decayRate*r.Reverberation) * decay)
	}
	for range 6 {
		response[Rate/1000+random.IntN(Rate/60)] += float32(random.Float64()*1.4 - 0.7)
	}
	response[0] = 1
	response[int(path.EchoAfter*Rate)] += float32(path.Echo)
	butterworth(response, path.Low, -1)
	butterworth(response, path.High, 1)
	for i := range response {
		response[i] *= float32(path.Gain)
	}
	return response
}

// addNoise adds hiss throughout, and loud syllables at both ends.
func (r Room) addNoise(out []float32, end float64, random *rand.Rand) {
	talk := make([]float32, len(out))
	for i := range out {
		out[i] += float32(random.NormFloat64() * r.Noise)
		if t := float64(i) / Rate; t < r.Before || t > r.Before+end {
			talk[i] = float32(random.NormFloat64() * 0.3 * max(0, math.Sin(2*math.Pi*3*t)))
		}
	}
	butterworth(talk, 2000, 1)
	for i := range out {
		out[i] += talk[i]
	}
}

// butterworth applies a second-order filter in place: a low-pass if side is 1, and a high-pass if it is -1.
func butterworth(signal []float32, hertz, side float64) {
	sin, cos := math.Sincos(2 * math.Pi * hertz / Rate)
	alpha := sin / math.Sqrt2
	b := (1 - side*cos) / 2
	var x1, x2, y1, y2 float64
	for i, v := range signal {
		x := float64(v) + 1e-20 // keeps silence from decaying into slow denormals
		y := (b*(x+2*side*x1+x2) + 2*cos*y1 - (1-alpha)*y2) / (1 + alpha)
		x1, x2 = x, x1
		y1, y2 = y, y1
		signal[i] = float32(y)
	}
}
