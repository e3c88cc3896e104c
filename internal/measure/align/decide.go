package align

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/driftless/driftless/internal/measure/fingerprint"
	"github.com/driftless/driftless/internal/measure/match"
)

// The reasons for a refusal.
var (
	ErrTooLittle = errors.New("too little sound to align")
	ErrNoMatch   = errors.New("no match")
	ErrAmbiguous = errors.New("more than one alignment fits")
)

const leastSeconds = 5

func (r *recording) check() error {
	switch {
	case r.seconds() < leastSeconds:
		return fmt.Errorf("%w: %s lasts %.1f s, and at least %d s are needed", ErrTooLittle, r.path, r.seconds(), leastSeconds)
	case r.marks.Span() < leastSeconds/2.0:
		return fmt.Errorf("%w: %s is silent, or nearly so; check that it is the right file", ErrTooLittle, r.path)
	}
	return nil
}

// decide gives the one line that the waveforms bear out better than any other.
func decide(base, extra *recording) (fit, error) {
	if err := cmp.Or(base.check(), extra.check()); err != nil {
		return fit{}, err
	}
	lines := shortlist(fingerprint.Match(extra.marks, base.marks))
	b := newBench(base.sketch, extra.sketch, lines[:min(2, len(lines))])
	var fits []fit
	for _, line := range lines {
		if f, ok := b.refine(line); ok && !slices.ContainsFunc(fits, func(g fit) bool { return b.same(f.line, g.line) }) {
			fits = append(fits, f)
		}
	}
	slices.SortStableFunc(fits, func(f, g fit) int { return cmp.Compare(g.seconds, f.seconds) })
	var doubt error
	for _, f := range fits {
		if !f.convincing() || b.overlap(f.line).length() < leastSeconds-onLine {
			continue
		}
		rival := slices.IndexFunc(fits, func(g fit) bool { return g != f && !b.prevails(f, g) })
		if rival < 0 {
			return f, nil
		}
		doubt = cmp.Or(doubt, fmt.Errorf("%w: %s lies in %s at offsets of both %.3f s and %.3f s, as the music repeats or was edited; "+
			"give an uncut passage that does not repeat", ErrAmbiguous, extra.path, base.path, f.line.Offset, fits[rival].line.Offset))
	}
	return fit{}, cmp.Or(doubt, fmt.Errorf("%w: %s and %s do not sound like one recording within 3 %% of the same speed", ErrNoMatch, base.path, extra.path))
}

// shortlist keeps the lines that agree for longest, and those that agree most closely: in music that
// repeats, the right one may have the smaller overlap.
func shortlist(candidates []fingerprint.Candidate) (lines []match.Line) {
	const each, farBehind = 4, 4
	candidates = slices.DeleteFunc(candidates, func(c fingerprint.Candidate) bool { return c.Overlap < leastSeconds/2.0 })
	for _, c := range candidates[:min(each, len(candidates))] {
		if farBehind*c.Weight() >= candidates[0].Weight() {
			lines = append(lines, c.Line)
		}
	}
	closest := slices.SortedStableFunc(slices.Values(candidates), func(a, b fingerprint.Candidate) int { return cmp.Compare(b.Share, a.Share) })
	for _, c := range closest[:min(each, len(closest))] {
		if c.Share >= candidates[0].Share && !slices.Contains(lines, c.Line) {
			lines = append(lines, c.Line)
		}
	}
	return lines
}

func (b *bench) same(l, m match.Line) bool {
	s := b.overlap(l)
	return math.Abs(l.At(s.from)-m.At(s.from)) < fineReach && math.Abs(l.At(s.to)-m.At(s.to)) < fineReach
}

// prevails reports whether f is to be believed over its rival. They are compared on the same windows
// of the base, and on the same windows of the extra, so that neither gains by landing on a cleaner part.
func (b *bench) prevails(f, rival fit) bool {
	const minor = 0.4 // an equal rival this much shorter is a reprise, such as an ending like the opening
	ours, theirs := b.overlap(f.line), b.overlap(rival.line)
	same := match.Line{Stretch: 1}
	var outcomes []outcome
	if common := ours.along(f.line).and(theirs.along(rival.line)); common.length() >= leastSeconds/2.0 {
		outcomes = append(outcomes, b.duel(common, f.line, rival.line, f.line.Inverse(), rival.line.Inverse()))
	}
	if common := ours.and(theirs); common.length() >= leastSeconds/2.0 {
		outcomes = append(outcomes, b.duel(common, f.line, rival.line, same, same))
	}
	switch {
	case slices.Contains(outcomes, lost):
		return false
	case len(outcomes) > 0 && !slices.Contains(outcomes, drawn):
		return true
	}
	return rival.seconds < minor*f.seconds
}

type outcome int

const (
	drawn outcome = iota
	won
	lost
)

// duel compares two lines over a span, from which each has its way to the extra's time.
func (b *bench) duel(s span, ours, theirs, ourWay, theirWay match.Line) outcome {
	const windows = 32
	var our, their []float64
	for _, at := range s.instants(windows) {
		x, xSounds := b.short.look(b.base, b.extra, ours, ourWay.At(at), onLine)
		y, ySounds := b.short.look(b.base, b.extra, theirs, theirWay.At(at), onLine)
		if xSounds && ySounds {
			our, their = append(our, x.likeness), append(their, y.likeness)
		}
	}
	switch chance := b.short.chance(); {
	case better(their, our, chance): // first, as each is better somewhere if the base was edited
		return lost
	case better(our, their, chance):
		return won
	}
	return drawn
}

// better reports whether likenesses a beat b: outright in a few windows, or by a little all along.
func better(a, b []float64, chance float64) bool {
	const outright, leastLead, standardErrors = 3, 0.03, 4
	if len(a) < leastWindows {
		return false
	}
	leads, alone := make([]float64, len(a)), 0
	for i := range a {
		if leads[i] = a[i] - b[i]; a[i] > 2*chance && b[i] < chance {
			alone++
		}
	}
	lead, spread := stat.MeanStdDev(leads, nil)
	return alone >= outright || lead > max(leastLead*stat.Mean(a, nil), standardErrors*stat.StdErr(spread, float64(len(a))))
}
