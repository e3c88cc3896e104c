package fingerprint

import (
	"math"

	"github.com/driftless/driftless/internal/measure/match"
)

const (
	coincidence = 0.016 // seconds between two marks of one sound
	leastMarks  = 8
	leastShare  = 0.03
)

// grow fits a seed to ever more marks around centre, until it holds for all of both prints.
// Each fit is good enough to find the marks for the next.
func grow(from, to Print, line match.Line, centre float64) (Candidate, bool) {
	const mostFitted = 128
	var c Candidate
	for reach := passage / 2; ; reach *= 2 {
		back := line.Inverse()
		common := from.between(back.At(to.start()), back.At(to.end()))
		part := common.between(centre-reach, centre+reach)
		pairs, _ := coinciding(part, to, line, timeStep)
		if len(pairs) < leastMarks {
			return c, false
		}
		line, _ = match.Fit(thin(pairs, mostFitted), coincidence/3) // tight, or other notes on the beat tilt it
		if math.Abs(line.Stretch-1) > MaxSpeedChange+stretchStep {
			return c, false
		}
		if len(part) == len(common) {
			_, share := coinciding(common, to, line, coincidence)
			return Candidate{line, common.Span(), share}, share >= leastShare
		}
	}
}

// coinciding pairs marks that the line brings together in both time and pitch.
func coinciding(from, to Print, line match.Line, slack float64) (pairs []match.Pair, share float64) {
	const mostTried = 2048
	from = thin(from, mostTried)
	fall := math.Log(line.Stretch)
	for _, m := range from {
		lands, pitchSlack := line.At(float64(m.Time)), m.slack()+stretchStep/2
		for _, other := range to.after(lands - slack) {
			if float64(other.Time) > lands+slack {
				break
			}
			if math.Abs(float64(m.Pitch-other.Pitch)-fall) <= pitchSlack {
				pairs = append(pairs, match.Pair{From: float64(m.Time), To: float64(other.Time)})
				break
			}
		}
	}
	return pairs, float64(len(pairs)) / float64(max(1, len(from)))
}

// thin keeps at most so many items, evenly spread.
func thin[T any](items []T, most int) []T {
	if len(items) <= most {
		return items
	}
	kept := make([]T, most)
	for i := range kept {
		kept[i] = items[int64(i)*int64(len(items))/int64(most)]
	}
	return kept
}
