package align

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/driftless/driftless/internal/measure/fingerprint"
	"github.com/driftless/driftless/internal/measure/match"
)

// These are in seconds.
const (
	coarseRadius     = 0.04   // how far a line from the fingerprints may be off
	fineRadius       = 0.004  // how far a line may be off after its first correction
	confirmTolerance = 0.0003 // a window that is found this near a line confirms the line
)

// minWindows is the fewest windows that any conclusion is drawn from.
const minWindows = 4

// comparison correlates two recordings, through the pair of downmixes in which they are most alike.
type comparison struct {
	base, extra downmix
	// A short window tolerates more error in the stretch, and a long window more noise.
	short, long *correlator
}

// newComparison chooses the downmixes that correlate best along the given lines. Every line is then
// judged through that one pair, so that the lines' results can be compared.
func newComparison(base, extra *lowRateAudio, lines []match.Line) *comparison {
	const windows = 10
	bases, extras := base.downmixes(), extra.downmixes()
	c := &comparison{bases[0], extras[0], newCorrelator(4096), newCorrelator(8192)}
	scores := make([]float64, len(bases)*len(extras))
	best := 0.0
	for _, line := range lines {
		for _, at := range c.overlap(line).windowCentres(windows) {
			baseSpectra := make([][]complex128, len(bases))
			for i, d := range bases {
				baseSpectra[i] = c.short.spectrumAt(d, line.At(at))
			}
			for j, d := range extras {
				extraSpectrum := c.short.stretchedSpectrumAt(d, at, line.Stretch)
				for i, baseSpectrum := range baseSpectra {
					if baseSpectrum == nil || extraSpectrum == nil {
						continue
					}
					_, similarity, _ := c.short.correlate(baseSpectrum, extraSpectrum, coarseRadius)
					score := &scores[j*len(bases)+i]
					*score += similarity
					if *score > best {
						best = *score
						c.base, c.extra = bases[i], d
					}
				}
			}
		}
	}
	return c
}

// overlap returns the part of the extra that the line puts inside the base, in the extra's time.
func (c *comparison) overlap(line match.Line) interval {
	wholeBase := interval{0, c.base.seconds()}
	wholeExtra := interval{0, c.extra.seconds()}
	return wholeExtra.intersect(wholeBase.mapped(line.Inverse()))
}

// fit is a refined line, with the evidence for it in the waveforms.
type fit struct {
	line       match.Line
	audible    float64 // the number of windows in which both recordings have sound
	confirmed  float64 // the number of those that confirm the line
	seconds    float64 // the part of the overlap that the confirming windows represent
	similarity float64 // their mean similarity
}

func (f fit) confidence() float64 { return f.confirmed / f.audible }

// convincing reports whether enough windows confirm the line: about half of many windows, but nearly
// all of a few, where luck counts for more.
func (f fit) convincing() bool { return f.confirmed >= 0.4*f.audible+math.Sqrt(f.audible) }

// refine corrects a line from the fingerprints in three passes of correlation, and then counts the
// windows that confirm it. ok is false if fewer than minWindows do.
func (c *comparison) refine(line match.Line) (f fit, ok bool) {
	const windows = 64
	passes := []struct {
		correlator        *correlator
		windows           int
		radius, tolerance float64
	}{
		{c.short, 24, coarseRadius, 3 * confirmTolerance},
		{c.short, 12, fineRadius, confirmTolerance},
		{c.long, 32, fineRadius, confirmTolerance / 6}, // inPhase needs a line that is right to a fraction of a cycle
	}
	for _, pass := range passes {
		found, _ := c.observe(pass.correlator, line, c.overlap(line).windowCentres(pass.windows), pass.radius)
		line = refit(line, found, pass.tolerance)
	}
	centres := c.overlap(line).windowCentres(windows)
	found, audible := c.observe(c.long, line, centres, fineRadius)
	found = slices.DeleteFunc(found, func(o observation) bool {
		return math.Abs(o.To-line.At(o.From)) > confirmTolerance
	})
	found = inPhase(found)
	f = fit{line: refit(line, found, confirmTolerance), audible: float64(audible), confirmed: float64(len(found))}
	for _, o := range found {
		f.seconds += c.overlap(line).length() / float64(len(centres))
		f.similarity += o.similarity / f.confirmed
	}
	return f, len(found) >= minWindows
}

// observe locates a window around each of the centres. It returns the observations whose similarity
// is above chance, and the number of windows in which both recordings have sound.
func (c *comparison) observe(
	with *correlator, line match.Line, centres []float64, radius float64,
) (found []observation, audibleWindows int) {
	for _, at := range centres {
		o, audible := with.locate(c.base, c.extra, line, at, radius)
		if !audible {
			continue
		}
		audibleWindows++
		if o.similarity > with.chanceLevel() {
			found = append(found, o)
		}
	}
	return found, audibleWindows
}

// refit returns the line through the observations. If too few of them agree, or its stretch is
// implausible, it returns the old line.
func refit(old match.Line, found []observation, tolerance float64) match.Line {
	pairs := make([]match.Pair, len(found))
	for i, o := range found {
		pairs[i] = o.Pair
	}
	line, inliers := match.Fit(pairs, tolerance)
	if len(inliers) >= minWindows && math.Abs(line.Stretch-1) < 2*fingerprint.MaxSpeedChange {
		return line
	}
	return old
}

// inPhase keeps the observations whose phase is within 22.5° of their common phase. Two copies of one
// recording have a constant phase, through any fixed filter. Notes that are struck at the same instants
// in another performance also correlate, but each with its own phase.
//
// The phasors are squared to ignore polarity: in a downmix of left minus right, the polarity depends on
// which side is louder.
func inPhase(found []observation) []observation {
	const maxAngle = math.Pi / 8
	var common complex128
	for _, o := range found {
		common += o.phasor * o.phasor
	}
	return slices.DeleteFunc(found, func(o observation) bool {
		return math.Abs(cmplx.Phase(o.phasor*o.phasor*cmplx.Conj(common))) > 2*maxAngle
	})
}
