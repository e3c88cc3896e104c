package fingerprint

import (
	"cmp"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/measure/match"
)

// Matching is a Hough transform. The landmarks of one excerpt vote on a grid of stretch and time.
const (
	excerptSeconds = 6.0
	maxExcerpts    = 12

	stretchStep = 0.005
	timeStep    = 0.04 // in seconds

	minVotes        = 5 // for a cell of the grid to be considered
	linesPerExcerpt = 6
)

// Candidate is a line along which two constellations agree, to within some milliseconds. It does not
// prove a match: a repeat within the piece gives a candidate too, and so may other music in the same tempo.
type Candidate struct {
	Line       match.Line
	Overlap    float64 // the seconds that the two have in common on this line
	MatchRatio float64 // the fraction of the peaks in the overlap that coincide
}

// Score ranks candidates. It is the seconds' worth of peaks that coincide.
func (c Candidate) Score() float64 { return c.MatchRatio * c.Overlap }

// Match returns the candidate lines from time in one constellation to time in another, with the
// highest score first.
func Match(from, to Constellation) []Candidate {
	if len(from) == 0 || len(to) == 0 {
		return nil
	}
	// Take the excerpts from the shorter recording, as they are likelier to occur in the longer.
	if from.Seconds() > to.Seconds() {
		found := Match(to, from)
		for i := range found {
			found[i].Line = found[i].Line.Inverse()
		}
		return found
	}
	var found []Candidate
	x := newIndex(to)
	excerpts := min(maxExcerpts, int(from.Seconds()/excerptSeconds)+1)
	for i := range excerpts {
		centre := from.start() + from.Seconds()*(float64(i)+0.5)/float64(excerpts)
		for _, rough := range x.vote(from, centre) {
			if containsLine(found, rough, centre, 2*timeStep, 2*stretchStep) {
				continue
			}
			c, ok := grow(from, to, rough, centre)
			if ok && !containsLine(found, c.Line, centre, peakTimeTolerance, stretchStep/10) {
				found = append(found, c)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b Candidate) int { return cmp.Compare(b.Score(), a.Score()) })
	return found
}

// containsLine reports whether some candidate is within the tolerances of line, at the given time.
func containsLine(found []Candidate, line match.Line, at, timeTolerance, stretchTolerance float64) bool {
	return slices.ContainsFunc(found, func(c Candidate) bool {
		return math.Abs(c.Line.At(at)-line.At(at)) < timeTolerance &&
			math.Abs(c.Line.Stretch-line.Stretch) < stretchTolerance
	})
}

// voteCell is a cell of the voting grid, in steps: the stretch less 1, and the time to which the
// excerpt's centre is mapped.
type voteCell struct{ stretch, time int32 }

// vote returns the rough lines that most landmarks of the excerpt around centre agree on. A line needs
// a third of the winner's votes, and must lie more than two time steps from any better line.
func (x index) vote(from Constellation, centre float64) (lines []match.Line) {
	votes := map[voteCell]int{}
	for l := range from.between(centre-excerptSeconds/2, centre+excerptSeconds/2).landmarks() {
		x.find(l, func(h hit) {
			firstStep := math.Round((h.stretch - h.tolerance - 1) / stretchStep)
			lastStep := math.Round((h.stretch + h.tolerance - 1) / stretchStep)
			for step := firstStep; step <= lastStep; step++ {
				mapped := int32(math.Floor((h.time + (centre-float64(l.first.Time))*(1+step*stretchStep)) / timeStep))
				// Vote for the grid points on both sides, so that a cell's edge cannot split a majority.
				votes[voteCell{int32(step), mapped}]++
				votes[voteCell{int32(step), mapped + 1}]++
			}
		})
	}
	var ranked, chosen []voteCell
	for c, count := range votes {
		if count >= minVotes {
			ranked = append(ranked, c)
		}
	}
	slices.SortFunc(ranked, func(a, b voteCell) int {
		return cmp.Or(cmp.Compare(votes[b], votes[a]), cmp.Compare(a.time, b.time), cmp.Compare(a.stretch, b.stretch))
	})
	for _, c := range ranked {
		if len(chosen) == linesPerExcerpt || 3*votes[c] < votes[ranked[0]] {
			break
		}
		isNear := func(other voteCell) bool { return max(other.time-c.time, c.time-other.time) <= 2 }
		if !slices.ContainsFunc(chosen, isNear) {
			stretch := 1 + float64(c.stretch)*stretchStep
			chosen = append(chosen, c)
			lines = append(lines, match.Line{Stretch: stretch, Offset: float64(c.time)*timeStep - stretch*centre})
		}
	}
	return lines
}
