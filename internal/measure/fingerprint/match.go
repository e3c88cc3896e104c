package fingerprint

import (
	"cmp"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/measure/match"
)

const (
	passage      = 6.0 // seconds that vote together
	mostPassages = 12

	stretchStep, timeStep = 0.005, 0.04 // the grid that they vote on
	leastVotes            = 5
	seedsPerPassage       = 6
)

// Candidate is a line along which two prints agree, to within some milliseconds. It is a lead and
// no proof: a repeat within the piece gives one too, and so may other music in the same tempo.
type Candidate struct {
	Line    match.Line
	Overlap float64 // seconds that the two have in common on this line
	Share   float64 // of the marks there, how many coincide
}

// Weight orders candidates: it is the seconds' worth of marks that coincide.
func (c Candidate) Weight() float64 { return c.Share * c.Overlap }

// Match lists the lines from time in one print to time in another, the weightiest first.
func Match(from, to Print) []Candidate {
	if len(from) == 0 || len(to) == 0 {
		return nil
	}
	if from.Span() > to.Span() { // passages of the shorter are likelier to be in the other
		found := Match(to, from)
		for i := range found {
			found[i].Line = found[i].Line.Inverse()
		}
		return found
	}
	var found []Candidate
	x, passages := newIndex(to), min(mostPassages, int(from.Span()/passage)+1)
	for i := range passages {
		centre := from.start() + from.Span()*(float64(i)+0.5)/float64(passages)
		for _, seed := range x.seeds(from, centre) {
			if known(found, seed, centre, 2*timeStep, 2*stretchStep) {
				continue
			}
			if c, ok := grow(from, to, seed, centre); ok && !known(found, c.Line, centre, coincidence, stretchStep/10) {
				found = append(found, c)
			}
		}
	}
	slices.SortStableFunc(found, func(a, b Candidate) int { return cmp.Compare(b.Weight(), a.Weight()) })
	return found
}

func known(found []Candidate, line match.Line, at, timeSlack, stretchSlack float64) bool {
	return slices.ContainsFunc(found, func(c Candidate) bool {
		return math.Abs(c.Line.At(at)-line.At(at)) < timeSlack && math.Abs(c.Line.Stretch-line.Stretch) < stretchSlack
	})
}

// ballot is a stretch, and where the middle of a passage lands, in steps of the grid.
type ballot struct{ stretch, time int32 }

// seeds gives the rough lines that most links of the passage around centre vote for.
func (x index) seeds(from Print, centre float64) (lines []match.Line) {
	votes := map[ballot]int{}
	for l := range from.between(centre-passage/2, centre+passage/2).links() {
		x.find(l, func(h hit) {
			for step := math.Round((h.stretch - h.slack - 1) / stretchStep); step <= math.Round((h.stretch+h.slack-1)/stretchStep); step++ {
				lands := int32(math.Floor((h.time + (centre-float64(l.first.Time))*(1+step*stretchStep)) / timeStep))
				votes[ballot{int32(step), lands}]++
				votes[ballot{int32(step), lands + 1}]++ // both neighbours, so that no edge splits a vote
			}
		})
	}
	var ranked, chosen []ballot
	for b, count := range votes {
		if count >= leastVotes {
			ranked = append(ranked, b)
		}
	}
	slices.SortFunc(ranked, func(a, b ballot) int {
		return cmp.Or(cmp.Compare(votes[b], votes[a]), cmp.Compare(a.time, b.time), cmp.Compare(a.stretch, b.stretch))
	})
	for _, b := range ranked {
		if len(chosen) == seedsPerPassage || 3*votes[b] < votes[ranked[0]] {
			break
		}
		if !slices.ContainsFunc(chosen, func(c ballot) bool { return max(c.time-b.time, b.time-c.time) <= 2 }) {
			stretch := 1 + float64(b.stretch)*stretchStep
			chosen = append(chosen, b)
			lines = append(lines, match.Line{Stretch: stretch, Offset: float64(b.time)*timeStep - stretch*centre})
		}
	}
	return lines
}
