package align

import (
	"math"

	"github.com/driftless/driftless/internal/fingerprint"
	"github.com/driftless/driftless/internal/match"
)

const (
	roughReach = 0.04   // seconds that a fingerprint's line may be off
	fineReach  = 0.004  // the same, once it has been corrected
	onLine     = 0.0003 // seconds within which a window confirms a line

	leastWindows = 4
)

// bench holds two recordings for comparison, through the views in which they are most alike.
type bench struct {
	base, extra view
	short, long *lens // a short window bears more error in the stretch, a long one more noise
}

// newBench chooses the views by the given lines. All lines are then judged through the same ones.
func newBench(base, extra *sketch, lines []match.Line) *bench {
	const windows = 10
	bases, extras := base.views(), extra.views()
	b := &bench{bases[0], extras[0], newLens(4096), newLens(8192)}
	scores, best := make([]float64, len(bases)*len(extras)), 0.0
	for _, line := range lines {
		for _, at := range b.overlap(line).instants(windows) {
			spectra := make([][]complex128, len(bases))
			for i, v := range bases {
				spectra[i] = b.short.plain(v, line.At(at))
			}
			for j, v := range extras {
				other := b.short.stretched(v, at, line.Stretch)
				for i, spectrum := range spectra {
					if spectrum == nil || other == nil {
						continue
					}
					_, likeness := b.short.compare(spectrum, other, roughReach)
					score := &scores[j*len(bases)+i]
					if *score += likeness; *score > best {
						best, b.base, b.extra = *score, bases[i], v
					}
				}
			}
		}
	}
	return b
}

// span is a stretch of time in seconds.
type span struct{ from, to float64 }

func (s span) length() float64         { return max(0, s.to-s.from) }
func (s span) and(t span) span         { return span{max(s.from, t.from), min(s.to, t.to)} }
func (s span) along(l match.Line) span { return span{l.At(s.from), l.At(s.to)} }

// instants spreads at most so many centres of windows over the span.
func (s span) instants(most int) []float64 {
	const halfWindow = 0.5
	inner := span{s.from + halfWindow, s.to - halfWindow}
	instants := make([]float64, min(most, int(inner.length()/halfWindow)))
	for i := range instants {
		instants[i] = inner.from + inner.length()*(float64(i)+0.5)/float64(len(instants))
	}
	return instants
}

// overlap is the part of the extra that the line puts inside the base.
func (b *bench) overlap(line match.Line) span {
	return span{0, b.extra.seconds()}.and(span{0, b.base.seconds()}.along(line.Inverse()))
}

// fit is a line that the waveforms bear out.
type fit struct {
	line       match.Line
	confidence float64 // the share of audible windows that confirm it
	seconds    float64 // how much time those stand for
	likeness   float64 // their mean
}

// refine corrects a fingerprint's line by correlation.
func (b *bench) refine(line match.Line) (f fit, ok bool) {
	passes := []struct {
		lens             *lens
		windows          int
		reach, tolerance float64
	}{
		{b.short, 24, roughReach, 3 * onLine},
		{b.short, 12, fineReach, onLine},
		{b.long, 64, fineReach, onLine},
	}
	for _, pass := range passes {
		overlap := b.overlap(line)
		instants := overlap.instants(pass.windows)
		var pairs []match.Pair
		var audible, likeness float64
		for _, at := range instants {
			if s, sounds := pass.lens.look(b.base, b.extra, line, at, pass.reach); sounds {
				if audible++; s.likeness > pass.lens.chance() {
					pairs, likeness = append(pairs, s.Pair), likeness+s.likeness
				}
			}
		}
		next, inliers := match.Fit(pairs, pass.tolerance)
		if ok = len(inliers) >= leastWindows && math.Abs(next.Stretch-1) < 2*fingerprint.MaxSpeedChange; ok {
			confirmed := float64(len(inliers))
			line = next
			f = fit{line, confirmed / audible, overlap.length() * confirmed / float64(len(instants)), likeness / float64(len(pairs))}
		}
	}
	return f, ok
}
