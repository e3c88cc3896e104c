package align

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/driftless/driftless/internal/measure/fingerprint"
	"github.com/driftless/driftless/internal/measure/match"
)

// The reasons for which Run refuses to align two recordings.
var (
	ErrTooLittle = errors.New("too little sound to align")
	ErrNoMatch   = errors.New("no match")
	ErrAmbiguous = errors.New("more than one alignment fits")
)

// minSeconds is the shortest recording, and the shortest overlap, that can be aligned.
const minSeconds = 5

// check returns ErrTooLittle if the recording is too short or too nearly silent to align.
func (r *recording) check() error {
	switch {
	case r.seconds() < minSeconds:
		return fmt.Errorf("%w: %s lasts %.1f s, and at least %d s are needed",
			ErrTooLittle, r.path, r.seconds(), minSeconds)
	case r.peaks.Seconds() < minSeconds/2.0:
		return fmt.Errorf("%w: %s is silent, or nearly so; check that it is the right file", ErrTooLittle, r.path)
	}
	return nil
}

// decide returns the fit that is convincing and beats every other. It returns ErrNoMatch if no fit
// is convincing, and ErrAmbiguous if each convincing fit has a rival that it does not beat.
func decide(base, extra *recording) (fit, error) {
	if err := base.check(); err != nil {
		return fit{}, err
	}
	if err := extra.check(); err != nil {
		return fit{}, err
	}
	lines := shortlist(fingerprint.Match(extra.peaks, base.peaks))
	c := newComparison(base.lowRateAudio, extra.lowRateAudio, lines[:min(2, len(lines))])
	var fits []fit
	for _, line := range lines {
		f, ok := c.refine(line)
		if ok && !slices.ContainsFunc(fits, func(g fit) bool { return c.sameLine(f.line, g.line) }) {
			fits = append(fits, f)
		}
	}
	slices.SortStableFunc(fits, func(f, g fit) int { return cmp.Compare(g.seconds, f.seconds) })
	var ambiguous error
	for _, f := range fits {
		if !f.convincing() || c.overlap(f.line).length() < minSeconds-confirmTolerance {
			continue
		}
		rival := slices.IndexFunc(fits, func(g fit) bool { return g != f && !c.beats(f, g) })
		if rival < 0 {
			return f, nil
		}
		if ambiguous == nil {
			ambiguous = fmt.Errorf("%w: %s lies in %s at offsets of both %.3f s and %.3f s, "+
				"as the music repeats or was edited; give an uncut passage that does not repeat",
				ErrAmbiguous, extra.path, base.path, f.line.Offset, fits[rival].line.Offset)
		}
	}
	if ambiguous != nil {
		return fit{}, ambiguous
	}
	return fit{}, fmt.Errorf("%w: %s and %s do not sound like one recording within 3 %% of the same speed",
		ErrNoMatch, base.path, extra.path)
}

// shortlist picks the lines that are worth refining: up to 4 with the highest score, and up to 4 with
// the highest match ratio. In music that repeats, the right line may have the smaller overlap, and so
// the lower score. The candidates must be sorted by score.
func shortlist(candidates []fingerprint.Candidate) (lines []match.Line) {
	const (
		perRanking    = 4
		maxScoreRatio = 4 // of the best candidate's score to that of one that is kept
	)
	candidates = slices.DeleteFunc(candidates, func(c fingerprint.Candidate) bool { return c.Overlap < minSeconds/2.0 })
	for _, c := range candidates[:min(perRanking, len(candidates))] {
		if maxScoreRatio*c.Score() >= candidates[0].Score() {
			lines = append(lines, c.Line)
		}
	}
	byRatio := slices.SortedStableFunc(slices.Values(candidates), func(a, b fingerprint.Candidate) int {
		return cmp.Compare(b.MatchRatio, a.MatchRatio)
	})
	for _, c := range byRatio[:min(perRanking, len(byRatio))] {
		if c.MatchRatio >= candidates[0].MatchRatio && !slices.Contains(lines, c.Line) {
			lines = append(lines, c.Line)
		}
	}
	return lines
}

// sameLine reports whether two lines are within fineRadius of each other all along l's overlap.
func (c *comparison) sameLine(l, m match.Line) bool {
	v := c.overlap(l)
	return math.Abs(l.At(v.from)-m.At(v.from)) < fineRadius && math.Abs(l.At(v.to)-m.At(v.to)) < fineRadius
}

// beats reports whether f should be believed over its rival. The two are compared on the same windows
// of the base, and then on the same windows of the extra, so that neither gains by covering a cleaner
// part of a recording.
func (c *comparison) beats(f, rival fit) bool {
	// An equally good rival with under 40 % of the length is a reprise, such as an ending like the opening.
	const repriseRatio = 0.4
	ours, theirs := c.overlap(f.line), c.overlap(rival.line)
	var verdicts []verdict
	inBase := ours.mapped(f.line).intersect(theirs.mapped(rival.line))
	if inBase.length() >= minSeconds/2.0 {
		verdicts = append(verdicts, c.compareLines(inBase, f.line, rival.line, f.line.Inverse(), rival.line.Inverse()))
	}
	inExtra := ours.intersect(theirs)
	if inExtra.length() >= minSeconds/2.0 {
		identity := match.Line{Stretch: 1}
		verdicts = append(verdicts, c.compareLines(inExtra, f.line, rival.line, identity, identity))
	}
	switch {
	case slices.Contains(verdicts, theirsBetter):
		return false
	case len(verdicts) > 0 && !slices.Contains(verdicts, tie):
		return true
	}
	return rival.seconds < repriseRatio*f.seconds
}

// verdict is the result of comparing two lines.
type verdict int

const (
	tie verdict = iota
	oursBetter
	theirsBetter
)

// compareLines compares the similarity along two lines, at the same windows of an interval.
// oursToExtra and theirsToExtra map the interval's times to the extra's, for each line.
func (c *comparison) compareLines(v interval, ours, theirs, oursToExtra, theirsToExtra match.Line) verdict {
	const windows = 32
	var our, their []float64
	for _, at := range v.windowCentres(windows) {
		x, xAudible := c.short.locate(c.base, c.extra, ours, oursToExtra.At(at), confirmTolerance)
		y, yAudible := c.short.locate(c.base, c.extra, theirs, theirsToExtra.At(at), confirmTolerance)
		if xAudible && yAudible {
			our = append(our, x.similarity)
			their = append(their, y.similarity)
		}
	}
	chance := c.short.chanceLevel()
	switch {
	// If the base was edited, each line is better somewhere. Testing theirs first makes that ambiguous.
	case better(their, our, chance):
		return theirsBetter
	case better(our, their, chance):
		return oursBetter
	}
	return tie
}

// better reports whether the similarities a beat b, window for window. Either a clearly matches in 3
// windows where b does not match at all, or a's mean lead is over 3 % and over 4 standard errors.
func better(a, b []float64, chance float64) bool {
	const minClearWins, minLead, standardErrors = 3, 0.03, 4
	if len(a) < minWindows {
		return false
	}
	leads := make([]float64, len(a))
	clearWins := 0
	for i := range a {
		leads[i] = a[i] - b[i]
		if a[i] > 2*chance && b[i] < chance {
			clearWins++
		}
	}
	significant := max(minLead*mean(a), standardErrors*standardError(leads))
	return clearWins >= minClearWins || mean(leads) > significant
}

func mean(values []float64) float64 { return floats.Sum(values) / float64(len(values)) }

// standardError is that of the mean of two or more values. gonum's stat package has it too, but would
// bring all of its linear algebra into every build.
func standardError(values []float64) float64 {
	centre, n := mean(values), float64(len(values))
	var squares float64
	for _, value := range values {
		squares += (value - centre) * (value - centre)
	}
	return math.Sqrt(squares / (n - 1) / n)
}
