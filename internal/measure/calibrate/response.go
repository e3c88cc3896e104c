package calibrate

import (
	"math"
	"slices"

	"github.com/driftless/driftless/internal/measure/match"
)

// A response is the room's impulse response around its loudest peak, in frames.
const (
	quietFrames    = rate * 100 / 1000 // come first, and tell the noise
	earlyFrames    = rate * 50 / 1000  // may hold the direct sound
	lateFrames     = rate * 50 / 1000
	loudestAt      = quietFrames + earlyFrames
	responseFrames = loudestAt + lateFrames

	// slackFrames is how far from its due time a round is looked for.
	slackFrames = rate * 60 / 1000
)

// These are ratios of power.
const (
	aboveNoise    = 15 // noise alone gets there in one search of some ten thousand
	weakestDirect = 64 // 18 dB below the loudest peak
	leastHeadroom = 16 // 12 dB below the loudest peak must be clear of the noise
)

// round is one burst as it was heard.
type round struct {
	played   float64 // on the probe's clock
	heard    float64 // the same point of every round's response, on the recording's clock
	strength float32
	response []float32
}

// findRounds looks for one speaker's bursts in a recording whose seconds are stretch times as many
// as the probe's. repeated means that the recording holds them more than once.
func findRounds(recording []float32, bursts []burst, stretch float64) (found []round, repeated bool) {
	codes := make([][]float32, len(bursts))
	var clearest []float32
	var anchor, at int
	var height float32
	for i, b := range bursts {
		codes[i] = readAt(b.code, 0, 1/stretch, burstFrames)
		response := match.Correlate(recording, codes[i])
		if peak, size := largest(response); size > height {
			clearest, anchor, at, height = response, i, peak, size
		}
	}
	template, floor := denoised(cut(clearest, at-loudestAt, responseFrames))

	// Rounds are laid on each other by their whole responses, as two echoes can take turns at being the loudest.
	for i, b := range bursts {
		from := at - loudestAt - slackFrames + int(math.Round(float64(b.start-bursts[anchor].start)*stretch))
		const frames = responseFrames + 2*slackFrames
		response := match.Correlate(cut(recording, from, frames+burstFrames-1), codes[i])[:frames]
		likeness := match.Correlate(response, template)[:2*slackFrames+1]
		best := slices.Index(likeness, slices.Max(likeness))
		if p := power(likeness); p[best] > aboveNoise*noiseFloor(p) {
			lag := match.Peak(likeness, best)
			found = append(found, round{
				played: float64(b.start) / rate, heard: (float64(from) + lag) / rate,
				strength: likeness[best], response: readAt(response, lag, 1, responseFrames),
			})
		}
	}

	clear(clearest[max(0, at-rate):min(len(clearest), at+rate)])
	_, rival := largest(clearest)
	return found, rival > height/2 && rival*rival > 3*aboveNoise*floor
}

// denoised keeps only the peaks of a response.
func denoised(response []float32) (peaks []float32, floor float32) {
	p := power(response)
	floor = noiseFloor(p[:quietFrames])
	peaks = make([]float32, len(response))
	for i, v := range response {
		if least := aboveNoise / 3 * floor; p[i] > least {
			peaks[i] = v * (1 - least/p[i])
		}
	}
	return peaks, floor
}

// firstArrival is the time from a round's heard to its direct sound. It fails if the noise could be
// hiding the direct sound, so that an echo is not taken for it.
func firstArrival(found []round) (float64, bool) {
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
	audible, loudest := aboveNoise*noiseFloor(p[:quietFrames]), slices.Max(p)
	if loudest < leastHeadroom*audible {
		return 0, false
	}
	for i := quietFrames; i < len(p)-1; i++ {
		if p[i] >= max(audible, loudest/weakestDirect) && p[i] >= p[i-1] && p[i] > p[i+1] {
			return match.Peak(p, i) / rate, true
		}
	}
	return 0, false
}
