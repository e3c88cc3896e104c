package calibrate

import (
	"math"
	"slices"

	"github.com/driftless/driftless/internal/measure/match"
)

// A response is the part of the room's impulse response around its loudest peak. It has three sections.
const (
	noiseFrames    = rate * 100 / 1000 // before any sound arrives, for measuring the noise floor
	earlyFrames    = rate * 50 / 1000  // before the loudest peak, which may be an echo of the direct sound
	lateFrames     = rate * 50 / 1000  // after the loudest peak
	loudestAt      = noiseFrames + earlyFrames
	responseFrames = loudestAt + lateFrames

	// searchFrames is how far from its expected time a round is searched for.
	searchFrames = rate * 60 / 1000
)

// These are ratios of power.
const (
	detectionSNR    = 15 // noise alone reaches this in about one search of ten thousand
	maxEchoToDirect = 64 // the direct sound may be up to 18 dB below the loudest peak
	minHeadroom     = 16 // a peak 12 dB below the loudest must still be detectable
)

// round is one burst as it was heard.
type round struct {
	played   float64 // on the probe's clock
	heard    float64 // the same point of every round's response, on the recording's clock
	strength float32 // the response's correlation with the strongest round's
	response []float32
}

// findRounds searches a recording for one speaker's bursts, and returns those that it detects. The
// recording's clock counts stretch seconds in each second of the probe. repeated is true if the strongest
// burst occurs a second time.
func findRounds(recording []float32, bursts []burst, stretch float64) (found []round, repeated bool) {
	signals := make([][]float32, len(bursts))
	var strongest []float32
	var anchor, at int
	var height float32
	for i, b := range bursts {
		signals[i] = interpolate(b.signal, 0, 1/stretch, burstFrames)
		response := match.Correlate(recording, signals[i])
		if peak, size := absMax(response); size > height {
			strongest, anchor = response, i
			at, height = peak, size
		}
	}
	template, floor := denoised(excerpt(strongest, at-loudestAt, responseFrames))

	// Align each round with the strongest by its whole response, and not by its loudest peak: which of
	// two echoes is the louder can change from round to round.
	for i, b := range bursts {
		from := at - loudestAt - searchFrames + int(math.Round(float64(b.start-bursts[anchor].start)*stretch))
		const frames = responseFrames + 2*searchFrames
		response := match.Correlate(excerpt(recording, from, frames+burstFrames-1), signals[i])[:frames]
		similarity := match.Correlate(response, template)[:2*searchFrames+1]
		best := slices.Index(similarity, slices.Max(similarity))
		p := power(similarity)
		if p[best] > detectionSNR*noiseFloor(p) {
			lag := match.Peak(similarity, best)
			found = append(found, round{
				played: float64(b.start) / rate, heard: (float64(from) + lag) / rate,
				strength: similarity[best], response: interpolate(response, lag, 1, responseFrames),
			})
		}
	}

	// Look for a second occurrence, more than 1 s from the first and at least half as high.
	clear(strongest[max(0, at-rate):min(len(strongest), at+rate)])
	_, secondPeak := absMax(strongest)
	return found, secondPeak > height/2 && secondPeak*secondPeak > 3*detectionSNR*floor
}

// denoised returns a response with all but its peaks set to zero, and the power of its noise floor.
func denoised(response []float32) (peaks []float32, floor float32) {
	p := power(response)
	floor = noiseFloor(p[:noiseFrames])
	peaks = make([]float32, len(response))
	for i, v := range response {
		if least := detectionSNR / 3 * floor; p[i] > least {
			peaks[i] = v * (1 - least/p[i])
		}
	}
	return peaks, floor
}

// directSoundOffset averages the rounds' responses, and returns the seconds from round.heard to the
// direct sound, which is the first clear peak. It returns false if the noise could be hiding the direct
// sound, so that an echo is not mistaken for it.
func directSoundOffset(found []round) (float64, bool) {
	sum := make([]float32, responseFrames)
	strongest := found[0].strength
	for _, r := range found {
		strongest = max(strongest, r.strength)
	}
	for _, r := range found {
		for i, v := range r.response {
			sum[i] += v * (r.strength / strongest)
		}
	}
	p := power(sum)
	audible := detectionSNR * noiseFloor(p[:noiseFrames])
	loudest := slices.Max(p)
	if loudest < minHeadroom*audible {
		return 0, false
	}
	for i := noiseFrames; i < len(p)-1; i++ {
		isPeak := p[i] >= p[i-1] && p[i] > p[i+1]
		if isPeak && p[i] >= max(audible, loudest/maxEchoToDirect) {
			return match.Peak(p, i) / rate, true
		}
	}
	return 0, false
}
