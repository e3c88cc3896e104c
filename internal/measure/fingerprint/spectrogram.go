package fingerprint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/driftless/driftless/internal/measure/match"
)

const (
	fftSize, hop = 1024, 256 // in frames
	binHertz     = float64(Rate) / fftSize

	// Peaks are taken from 47 Hz to 3.4 kHz, above which the resampling to Rate starts to alias.
	lowestBin, highestBin = 6, 440
	// bands is the number of octave bands, counted down from highestBin. The last takes all the bass.
	bands = 5

	// A peak is the highest point within this many rows and bins on each side.
	rowRadius, binRadius = 3, 4

	// silence is the mean square below which a channel is ignored.
	silence = 1e-12
	// minPeakPower is the least weighted power of a peak: 80 dB under a tone of the signal's mean level.
	minPeakPower = 1e-3
)

// localMax is a local maximum of the spectrogram, which becomes a Peak if it is among the strongest.
type localMax struct {
	time, hertz float64
	power       float32
}

// band returns the octave band, from 0 for the highest.
func (m localMax) band() int {
	return max(0, min(bands-1, int(math.Log2(highestBin*binHertz/m.hertz))))
}

// spectrogram computes a short-time Fourier transform one row (one FFT) at a time. It keeps only the
// rows around the one that is searched for peaks.
type spectrogram struct {
	signal    Signal
	rows, row int
	weights   []float64
	recent    [2*rowRadius + 1][]float32

	fft          *fourier.FFT
	taper, block []float64
	samples      []float32
	spectrum     []complex128
}

func newSpectrogram(signal Signal) *spectrogram {
	s := &spectrogram{
		signal: signal, rows: signal.Frames() / hop, weights: equalWeights(signal),
		fft: fourier.NewFFT(fftSize), taper: window.NewValues(window.Hann, fftSize),
		block: make([]float64, fftSize), samples: make([]float32, fftSize),
	}
	for i := range s.recent {
		s.recent[i] = make([]float32, highestBin+binRadius+1)
		s.fill(s.recent[i], i-rowRadius-1)
	}
	return s
}

// equalWeights returns the weights that bring all channels to the same power. No channel is raised by
// more than 30 dB against the loudest, so that the hiss of an unused channel does not count.
func equalWeights(signal Signal) []float64 {
	const maxGain = 1000
	weights := make([]float64, signal.Channels())
	for c := range weights {
		weights[c] = signal.Power(c)
	}
	floor := slices.Max(weights) / maxGain
	for c, power := range weights {
		weights[c] = 0
		if power > silence {
			weights[c] = 1 / (power + floor)
		}
	}
	return weights
}

// fill computes one row: the weighted sum of the channels' power spectra.
func (s *spectrogram) fill(powers []float32, row int) {
	clear(powers)
	for channel, weight := range s.weights {
		s.signal.Read(s.samples, channel, row*hop-fftSize/2)
		for i, v := range s.samples {
			s.block[i] = float64(v) * s.taper[i]
		}
		s.spectrum = s.fft.Coefficients(s.spectrum, s.block)
		for bin, c := range s.spectrum[:len(powers)] {
			powers[bin] += float32(weight * (real(c)*real(c) + imag(c)*imag(c)))
		}
	}
}

// next advances by one row, and returns that row's local maxima.
func (s *spectrogram) next() (maxima []localMax) {
	oldest := s.recent[0]
	copy(s.recent[:], s.recent[1:])
	s.recent[2*rowRadius] = oldest
	s.fill(oldest, s.row+rowRadius)
	before, now, after := s.recent[rowRadius-1], s.recent[rowRadius], s.recent[rowRadius+1]
	for bin := lowestBin; bin <= highestBin; bin++ {
		power := now[bin]
		aboveNeighbours := power > now[bin-1] && power >= now[bin+1]
		if power > minPeakPower && aboveNeighbours && s.isHighest(bin) {
			maxima = append(maxima, localMax{
				time:  (float64(s.row) + peakOffset(before[bin], power, after[bin])) * hop / Rate,
				hertz: (float64(bin) + peakOffset(now[bin-1], power, now[bin+1])) * binHertz,
				power: power,
			})
		}
	}
	s.row++
	return maxima
}

// isHighest reports whether no point near a bin of the current row has more power.
func (s *spectrogram) isHighest(bin int) bool {
	power := s.recent[rowRadius][bin]
	for _, row := range s.recent {
		for _, other := range row[bin-binRadius : bin+binRadius+1] {
			if other > power {
				return false
			}
		}
	}
	return true
}

// peakOffset returns how far the true maximum lies from the middle of three points, in steps. It
// interpolates their logarithms, as a peak is close to a parabola in decibels.
func peakOffset(before, top, after float32) float64 {
	level := func(power float32) float32 { return float32(math.Log(float64(power) + silence)) }
	return match.Peak([]float32{level(before), level(top), level(after)}, 1) - 1
}
