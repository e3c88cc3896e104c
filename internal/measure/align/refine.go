package align

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/driftless/driftless/internal/measure/fingerprint"
	"github.com/driftless/driftless/internal/measure/match"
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
					_, likeness, _ := b.short.compare(spectrum, other, roughReach)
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
	line               match.Line
	audible, confirmed float64 // counts of windows
	seconds            float64 // how much time the confirmed ones stand for
	likeness           float64 // their mean
}

func (f fit) confidence() float64 { return f.confirmed / f.audible }

// convincing asks for about half of many windows, and for nearly all of a few, where luck counts for more.
func (f fit) convincing() bool { return f.confirmed >= 0.4*f.audible+math.Sqrt(f.audible) }

// refine corrects a fingerprint's line by correlation.
func (b *bench) refine(line match.Line) (fit, bool) {
	const windows = 64
	for _, pass := range []struct {
		lens             *lens
		windows          int
		reach, tolerance float64
	}{
		{b.short, 24, roughReach, 3 * onLine},
		{b.short, 12, fineReach, onLine},
		{b.long, 32, fineReach, onLine / 6}, // the phases need a line that is right to a part of a cycle
	} {
		seen, _ := b.survey(pass.lens, line, b.overlap(line).instants(pass.windows), pass.reach)
		line = corrected(line, seen, pass.tolerance)
	}
	instants := b.overlap(line).instants(windows)
	seen, audible := b.survey(b.long, line, instants, fineReach)
	seen = inPhase(slices.DeleteFunc(seen, func(s sighting) bool { return math.Abs(s.To-line.At(s.From)) > onLine }))
	f := fit{line: corrected(line, seen, onLine), audible: float64(audible), confirmed: float64(len(seen))}
	for _, s := range seen {
		f.seconds += b.overlap(line).length() / float64(len(instants))
		f.likeness += s.likeness / f.confirmed
	}
	return f, len(seen) >= leastWindows
}

// survey gives the windows that are more alike than by chance, and counts all that sound.
func (b *bench) survey(l *lens, line match.Line, instants []float64, reach float64) (seen []sighting, audible int) {
	for _, at := range instants {
		if s, sounds := l.look(b.base, b.extra, line, at, reach); sounds {
			if audible++; s.likeness > l.chance() {
				seen = append(seen, s)
			}
		}
	}
	return seen, audible
}

// corrected is the line through the sightings, if enough of them agree on one.
func corrected(line match.Line, seen []sighting, tolerance float64) match.Line {
	pairs := make([]match.Pair, len(seen))
	for i, s := range seen {
		pairs[i] = s.Pair
	}
	if next, inliers := match.Fit(pairs, tolerance); len(inliers) >= leastWindows && math.Abs(next.Stretch-1) < 2*fingerprint.MaxSpeedChange {
		return next
	}
	return line
}

// inPhase keeps the sightings that share one phase, as a recording does through any fixed filter.
// Notes that are struck at the same instants in other music also correlate, but each in its own phase.
// Squaring drops the sign, which in a difference of left and right follows the side that is louder.
func inPhase(seen []sighting) []sighting {
	const widest = math.Pi / 8
	var common complex128
	for _, s := range seen {
		common += s.phasor * s.phasor
	}
	return slices.DeleteFunc(seen, func(s sighting) bool { return math.Abs(cmplx.Phase(s.phasor*s.phasor*cmplx.Conj(common))) > 2*widest })
}
