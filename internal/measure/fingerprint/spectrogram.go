package fingerprint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/driftless/driftless/internal/measure/match"
)

const (
	size, hop = 1024, 256
	binHertz  = float64(Rate) / size

	lowestBin, highestBin = 6, 440 // 47 Hz to where the way down to Rate starts to alias
	bands                 = 5      // octaves down from the top; the last takes all the bass

	rowReach, binReach = 3, 4 // a peak is the highest point this far around

	silence = 1e-12 // a mean square
	faint   = 1e-3  // of the weighted power in a bin: 80 dB under a tone of the mean level
)

type peak struct {
	time, hertz float64
	power       float32
}

func (p peak) band() int {
	return max(0, min(bands-1, int(math.Log2(highestBin*binHertz/p.hertz))))
}

// spectrogram keeps only the rows around the one whose peaks come next.
type spectrogram struct {
	signal    Signal
	rows, row int
	weights   []float64
	recent    [2*rowReach + 1][]float32

	fft          *fourier.FFT
	taper, block []float64
	samples      []float32
	spectrum     []complex128
}

func newSpectrogram(signal Signal) *spectrogram {
	s := &spectrogram{
		signal: signal, rows: signal.Frames() / hop, weights: equalWeights(signal),
		fft: fourier.NewFFT(size), taper: window.NewValues(window.Hann, size),
		block: make([]float64, size), samples: make([]float32, size),
	}
	for i := range s.recent {
		s.recent[i] = make([]float32, highestBin+binReach+1)
		s.fill(s.recent[i], i-rowReach-1)
	}
	return s
}

// equalWeights gives each channel the same say, short of raising the hiss of an unused one.
func equalWeights(signal Signal) []float64 {
	const mostGain = 1000
	weights := make([]float64, signal.Channels())
	for c := range weights {
		weights[c] = signal.Power(c)
	}
	floor := slices.Max(weights) / mostGain
	for c, power := range weights {
		weights[c] = 0
		if power > silence {
			weights[c] = 1 / (power + floor)
		}
	}
	return weights
}

func (s *spectrogram) fill(powers []float32, row int) {
	clear(powers)
	for channel, weight := range s.weights {
		s.signal.Read(s.samples, channel, row*hop-size/2)
		for i, v := range s.samples {
			s.block[i] = float64(v) * s.taper[i]
		}
		s.spectrum = s.fft.Coefficients(s.spectrum, s.block)
		for bin, c := range s.spectrum[:len(powers)] {
			powers[bin] += float32(weight * (real(c)*real(c) + imag(c)*imag(c)))
		}
	}
}

// next gives the peaks of one more row.
func (s *spectrogram) next() (peaks []peak) {
	oldest := s.recent[0]
	copy(s.recent[:], s.recent[1:])
	s.recent[2*rowReach] = oldest
	s.fill(oldest, s.row+rowReach)
	before, now, after := s.recent[rowReach-1], s.recent[rowReach], s.recent[rowReach+1]
	for bin := lowestBin; bin <= highestBin; bin++ {
		if power := now[bin]; power > faint && power > now[bin-1] && power >= now[bin+1] && s.highest(bin) {
			peaks = append(peaks, peak{
				time:  (float64(s.row) + shift(before[bin], power, after[bin])) * hop / Rate,
				hertz: (float64(bin) + shift(now[bin-1], power, now[bin+1])) * binHertz,
				power: power,
			})
		}
	}
	s.row++
	return peaks
}

func (s *spectrogram) highest(bin int) bool {
	power := s.recent[rowReach][bin]
	for _, row := range s.recent {
		for _, other := range row[bin-binReach : bin+binReach+1] {
			if other > power {
				return false
			}
		}
	}
	return true
}

// shift is how far the true top lies from the middle power. A peak is near a parabola in decibels.
func shift(before, top, after float32) float64 {
	level := func(power float32) float32 { return float32(math.Log(float64(power) + silence)) }
	return match.Peak([]float32{level(before), level(top), level(after)}, 1) - 1
}
