package polled

import (
	"cmp"
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// stepStride is how many seconds apart steps are timed, once their kind is known. That saves polls.
	stepStride = 3
	// minSweepPPM is the drift of the steps beyond which they must be timed by a cache's refresh, not by a crystal.
	minSweepPPM = 300
	// defaultStaleness is the greatest age assumed of a cached position, until a renderer has shown its own.
	defaultStaleness = 510 * time.Millisecond
	// jumpThreshold is the residual beyond which a step has jumped, and is not merely jittering.
	jumpThreshold = 100 * time.Millisecond
	// stepsToDecide is how many precisely timed steps are needed to tell their kind.
	stepsToDecide = 6
	// jumpJitterTime is how long after an anchor jitter may make the steps jump to and fro.
	jumpJitterTime = 40 * time.Second
)

// kind says how the steps of a whole-second position relate to the audio.
type kind int

const (
	undecided kind = iota
	// fresh steps come at the moment when that second is heard.
	fresh
	// cached steps come at a cache's next refresh. As the refresh period does not divide a second exactly, their
	// delay is a sawtooth. It sweeps slowly upwards, until a refresh falls just after the second and the delay
	// jumps back to zero. Only the step at that jump is on time. The sweep may also run downwards, with a jump up.
	cached
)

// coarseModel estimates the line of a renderer whose position is in whole seconds, by timing the position's steps.
type coarseModel struct {
	prior
	bracket
	kind      kind
	caught    int           // how many steps have been caught between two polls
	latest    step          // the last of those, however wide
	earliest  step          // the one that shows the least delay
	staleness time.Duration // the greatest age of a cached position, which is the cache's refresh period

	steps       *drift.Estimator[clock.Ref] // fits the precisely timed steps since the last jump
	stepCount   int                         // how many of those there are
	lastPrecise step
	anchors     anchors
	streamStart clock.Ref // firstByte, or zero once the audio has stalled
}

func newCoarseModel(s prior) *coarseModel {
	c := &coarseModel{prior: s, steps: s.newEstimator(), staleness: defaultStaleness, streamStart: s.firstByte}
	if s.calibration.Stale {
		c.kind = cached
	}
	return c
}

func (c *coarseModel) observe(r Reading) {
	s, caught := c.bracket.observe(r)
	if !caught {
		return
	}
	if c.caught == 0 || s.late < c.upperBound(s.position) {
		c.earliest = s
	}
	c.caught++
	c.latest = s
	if precise := s.width() < 12*time.Millisecond+4*c.roundTrip; !precise {
		return
	}
	if line, ok := c.steps.Line(); ok {
		residual := s.middle().Sub(line.TimeOf(c.frames(s.position)))
		if residual.Abs() > jumpThreshold+s.width() {
			c.handleJump(s, line, residual)
		}
	}
	// A time that is uniform over an interval has a standard deviation of the width / √12.
	sigma := s.width().Seconds() / math.Sqrt(12)
	c.steps.Observe(drift.Line[clock.Ref]{Frame: c.frames(s.position), At: s.middle(), Sigma: sigma})
	c.stepCount++
	c.lastPrecise = s
	c.missedStep = 0
	if c.stepCount >= stepsToDecide {
		c.classify()
	}
}

// classify sets the kind, if the steps' drift is three standard errors above or below minSweepPPM. It takes five times
// as many steps to overturn the finding that they are cached.
func (c *coarseModel) classify() {
	line, _ := c.steps.Line() // there is one, as a step has just been observed
	ppm := math.Abs(line.PPM(c.rate))
	margin := 3e6 * line.RateSigma
	switch {
	case ppm-margin > minSweepPPM:
		c.kind = cached
	case ppm+margin < minSweepPPM && (c.kind == undecided || c.stepCount > 5*stepsToDecide):
		c.kind = fresh
	}
}

// handleJump handles a step that is far from the line of those before it. The cause is a cache or a stall.
func (c *coarseModel) handleJump(s step, before drift.Line[clock.Ref], residual time.Duration) {
	// sweep is how much the steps' delay grows, in seconds a second.
	sweep, sweepSigma := -before.PPM(c.rate)/1e6, before.RateSigma
	if known := c.stepCount >= stepsToDecide && math.Abs(sweep) > minSweepPPM/1e6; !known {
		sweep, sweepSigma = 0, maxStepDrift/2
	}
	c.steps = c.newEstimator()
	c.stepCount = 0

	last, anchored := c.anchors.line(c.prior)
	justAnchored := anchored && c.frames(s.position)-last.Frame < c.frames(jumpJitterTime)
	byOneRefresh := c.kind == cached && (residual.Abs()-c.staleness).Abs() < jumpThreshold
	againstSweep := sweep*residual.Seconds() < 0 && residual.Abs() < time.Second+jumpThreshold
	switch {
	case byOneRefresh && justAnchored:
		// This is jitter around the jump that gave the last anchor.
	case againstSweep, byOneRefresh && residual < 0:
		c.anchor(s, residual, sweep, sweepSigma)
	case residual < 0, c.isErratic() && residual < c.staleness:
		c.kind = cached // audio never jumps ahead, so the earlier steps were late
	default:
		// The audio has stalled. Its rate is kept, and all that was known of its phase is dropped.
		if len(c.anchors) > 1 {
			c.calibration.PPM, c.calibration.PPMSigma = last.PPM(c.rate), last.RateSigma*1e6
		}
		c.anchors = nil
		c.earliest = s
		c.streamStart = 0
	}
}

// anchor records the moment at which the cached position was on time. jump is the residual of the step after it.
//
// The jump came between the last precise step on the old line and the first step off it, and is placed midway. The
// precise steps on both sides are extrapolated to there along the sweep, and the lower side of the sawtooth is the true
// time. Only those two steps are used, as a busy renderer sweeps unevenly.
func (c *coarseModel) anchor(after step, jump time.Duration, sweep, sweepSigma float64) {
	before := c.lastPrecise
	first := cmp.Or(c.missedStep, after.position)
	at := (before.position + first) / 2
	alongSweep := func(s step) clock.Ref {
		return s.middle().Add(clock.Seconds((at - s.position).Seconds() * (1 + sweep)))
	}
	// A sweep this slow means that a whole number of refreshes take 1 + sweep seconds. That gives the size of the
	// jump, which is one refresh period, better than two steps can.
	exact := clock.Seconds((1 + sweep) / math.Round(1/jump.Seconds()))
	if (exact - jump).Abs() < jumpThreshold/2 {
		jump = exact
	}
	// Average the two estimates of the side after the jump. If the jump was upwards, the lower side is the one before.
	onTime := alongSweep(before).Add(jump)
	onTime = onTime.Add(alongSweep(after).Sub(onTime)/2 - max(jump, 0))

	// The errors are uniform ones from where the jump came and from the steps' widths, and that of the sweep's slope.
	placement := maxStepDrift * (first - before.position + time.Second).Seconds()
	sigma := math.Hypot(placement, (before.width()+after.width()).Seconds()/2) / math.Sqrt(12)
	sigma = math.Hypot(sigma, sweepSigma*(after.position-before.position).Seconds()/2)
	c.anchors = c.anchors.with(drift.Line[clock.Ref]{Frame: c.frames(at), At: onTime, Sigma: sigma})
	c.staleness = jump.Abs()
	// The next sweep is expected to be like this one, give or take a tenth of minSweepPPM.
	c.steps.SetPrior(-1e6*sweep, 1e6*math.Hypot(sweepSigma, minSweepPPM/1e7))
}

func (c *coarseModel) ready() bool { return c.caught >= 2 }

// isErratic reports whether steps often come before their bracket. They then come from a cache whose refresh
// period is far from dividing a second. There is no slow sweep to follow, but some steps are soon on time by
// chance.
func (c *coarseModel) isErratic() bool {
	return c.earlySteps > stepsToDecide && c.earlySteps > c.caught/10
}

// nearJump reports whether cached steps are within 75 ms of their greatest delay, so that each is worth timing.
func (c *coarseModel) nearJump() bool {
	e, ok := c.estimate()
	if !ok || c.kind != cached {
		return false
	}
	delay := c.latest.middle().Sub(e.Line.TimeOf(c.frames(c.latest.position)))
	return delay > c.staleness-jumpThreshold*3/4
}

// nextPoll aims at the next step, or only at every stepStride-th while nothing new is expected.
func (c *coarseModel) nextPoll() clock.Ref {
	wanted := c.last.Position + time.Second
	classified := c.kind != undecided && c.stepCount >= stepsToDecide
	tracking := c.missedStep == 0 && c.lastPrecise == c.latest
	if c.isErratic() || classified && tracking && !c.nearJump() {
		wanted = max(wanted, c.latest.position+stepStride*time.Second)
	}
	return c.bracket.nextPoll(wanted)
}

// extrapolate takes the time of one position to another at the expected rate. It also returns two standard errors
// of that.
func (c *coarseModel) extrapolate(at clock.Ref, from, to time.Duration) (clock.Ref, time.Duration) {
	line := c.lineFrom(c.frames(from), at)
	return line.TimeOf(c.frames(to)), clock.Seconds(2 * line.RateSigma * (to - from).Abs().Seconds())
}

// upperBound returns the latest time at which a position can have been heard, going by the least delayed step.
func (c *coarseModel) upperBound(position time.Duration) clock.Ref {
	at, margin := c.extrapolate(c.earliest.late, c.earliest.position, position)
	return at.Add(margin)
}

// estimate returns the best line that the steps allow, or false while the position is still zero.
func (c *coarseModel) estimate() (Estimate, bool) {
	if c.last.Position == 0 {
		return Estimate{}, false
	}
	if line, ok := c.steps.Line(); ok && c.kind == fresh && !c.isErratic() {
		return c.fitted(line), true
	}
	if line, ok := c.anchors.line(c.prior); ok && c.kind == cached && !c.isErratic() {
		// Between jumps the drift is at first only a guess. A step never comes before its audio, so one that is earlier
		// than the line moves the line.
		if c.caught > 0 {
			line.At = line.At.Add(min(0, c.latest.late.Sub(line.TimeOf(c.frames(c.latest.position)))))
		}
		return c.fitted(line), true
	}
	return c.estimateFromBounds(), true
}

// fitted gives a line its uncertainty: two standard errors, plus half a round trip, since the moment within a poll at
// which the position is read is not known.
func (c *coarseModel) fitted(line drift.Line[clock.Ref]) Estimate {
	return Estimate{Line: line, Uncertainty: clock.Seconds(2*line.Sigma) + c.roundTrip/2, Measured: true}
}

// estimateFromBounds serves while there is no fitted line. The last position was heard no later than its step, and no
// earlier than a cache's staleness before that, or than the stream's first byte allows. The uncertainty is the distance
// from the best guess to the farther of those bounds.
func (c *coarseModel) estimateFromBounds() Estimate {
	position := c.last.Position
	early, upper := c.early.Add(position), c.late.Add(position)
	best := early.Add(upper.Sub(early) / 2)
	lower := early.Add(-c.staleness)
	if c.caught > 0 {
		lower = min(lower, c.upperBound(position))
		upper = min(upper, c.upperBound(position))
	}
	// When the position would have been heard, had playback begun with the first byte.
	noStartup, margin := c.extrapolate(c.streamStart, 0, position)
	if c.isErratic() {
		best, _ = c.extrapolate(c.earliest.middle(), c.earliest.position, position)
	} else if c.kind == cached {
		best = lower.Add(upper.Sub(lower) / 2)
		// The expected start-up time is a better guess than the middle, unless the steps rule it out.
		guess := noStartup.Add(c.startup())
		if c.streamStart != 0 && guess.Add(jumpThreshold) > c.earliestLowerBound(position) {
			best = min(max(guess, lower), upper)
			if c.caught > 0 {
				byEarliest, _ := c.extrapolate(c.earliest.late, c.earliest.position, position)
				best = min(best, byEarliest)
			}
		}
	}
	if c.streamStart != 0 {
		lower = max(lower, noStartup.Add(-margin))
	}
	return Estimate{
		Line:        c.lineFrom(c.frames(position), best),
		Uncertainty: max(best.Sub(lower), upper.Sub(best)),
		Measured:    true,
	}
}

// earliestLowerBound returns the earliest time at which a position can have been heard, supposing that even the
// least delayed step was as stale as the cache allows.
func (c *coarseModel) earliestLowerBound(position time.Duration) clock.Ref {
	if c.caught == 0 {
		return c.early.Add(position - c.staleness)
	}
	at, _ := c.extrapolate(c.earliest.early, c.earliest.position, position)
	return at.Add(-c.staleness)
}
