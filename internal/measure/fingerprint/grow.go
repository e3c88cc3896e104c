package fingerprint

import (
	"math"

	"github.com/driftless/driftless/internal/measure/match"
)

const (
	// peakTimeTolerance is how many seconds apart a line may put two peaks of the same sound.
	peakTimeTolerance = 0.016
	// minPairs is the fewest coinciding peaks that a line is fitted to.
	minPairs = 8
	// minMatchRatio is the least Candidate.MatchRatio.
	minMatchRatio = 0.03
)

// grow turns a rough line, which holds near centre, into one that holds wherever the constellations
// overlap. It fits the line to the peaks within a radius of centre, and doubles the radius: each fit
// is good enough to pair the peaks for the next. ok is false if too few peaks coincide, or the
// stretch leaves the allowed range.
func grow(from, to Constellation, line match.Line, centre float64) (c Candidate, ok bool) {
	const maxFitted = 128
	for radius := excerptSeconds / 2; ; radius *= 2 {
		inverse := line.Inverse()
		overlap := from.between(inverse.At(to.start()), inverse.At(to.end()))
		part := overlap.between(centre-radius, centre+radius)
		pairs, _ := coinciding(part, to, line, timeStep)
		if len(pairs) < minPairs {
			return Candidate{}, false
		}
		// With a wider tolerance, other notes that fall on the same beat would tilt the line.
		line, _ = match.Fit(subsample(pairs, maxFitted), peakTimeTolerance/3)
		if math.Abs(line.Stretch-1) > MaxSpeedChange+stretchStep {
			return Candidate{}, false
		}
		if len(part) == len(overlap) {
			_, ratio := coinciding(overlap, to, line, peakTimeTolerance)
			return Candidate{line, overlap.Seconds(), ratio}, ratio >= minMatchRatio
		}
	}
}

// coinciding pairs the peaks that the line brings together in pitch, and within tolerance seconds in
// time. It tries at most 2048 of from's peaks. ratio is the fraction of those that were paired.
func coinciding(from, to Constellation, line match.Line, tolerance float64) (pairs []match.Pair, ratio float64) {
	const maxTried = 2048
	from = subsample(from, maxTried)
	pitchDrop := math.Log(line.Stretch)
	for _, p := range from {
		expected := line.At(float64(p.Time))
		pitchTolerance := p.pitchTolerance() + stretchStep/2
		for _, other := range to.after(expected - tolerance) {
			if float64(other.Time) > expected+tolerance {
				break
			}
			if math.Abs(float64(p.Pitch-other.Pitch)-pitchDrop) <= pitchTolerance {
				pairs = append(pairs, match.Pair{From: float64(p.Time), To: float64(other.Time)})
				break
			}
		}
	}
	return pairs, float64(len(pairs)) / float64(max(1, len(from)))
}

// subsample returns at most limit items, evenly spread.
func subsample[T any](items []T, limit int) []T {
	if len(items) <= limit {
		return items
	}
	kept := make([]T, limit)
	for i := range kept {
		kept[i] = items[int64(i)*int64(len(items))/int64(limit)]
	}
	return kept
}
