package polled

import (
	"cmp"
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// restingSteps is how many steps apart they are timed, once their kind is known.
	restingSteps = 3
	// Steps that drift by more than this many ppm are timed by a cache's refresh, not by the card.
	sweepPPM = 300
	// usualStaleness is how old a cached position gets, until a renderer has shown its own.
	usualStaleness = 510 * time.Millisecond
	// A step this far from where the last ones point is no jitter.
	leap          = 100 * time.Millisecond
	stepsToDecide = 6
	// Around the step that is on time, jitter may have them leap to and fro for this long.
	wavering = 40 * time.Second
)

// kind is what the steps of a position in whole seconds are good for.
type kind int

const (
	undecided kind = iota
	// fresh steps come when the second is heard.
	fresh
	// stale steps come at a cache's next refresh. They get later and later, until a refresh falls just
	// after the second and they leap back. Only that step is on time.
	stale
)

// coarse models a position in whole seconds, by timing its steps.
type coarse struct {
	start
	bracket
	kind      kind
	caught    int
	latest    step // caught, however roughly
	staleness time.Duration

	steps      *drift.Estimator[clock.Ref] // the tightly caught ones since the last leap
	stepCount  int
	lastTight  step
	earliest   step // the one that shows the least delay
	anchors    anchors
	unbrokenAt clock.Ref // firstByte, until the sound has stalled
}

func newCoarse(s start) *coarse {
	c := &coarse{start: s, steps: s.newEstimator(), staleness: usualStaleness, unbrokenAt: s.firstByte}
	if s.memory.Stale {
		c.kind = stale
	}
	return c
}

func (c *coarse) observe(r Reading) {
	s, caught := c.bracket.observe(r)
	if !caught {
		return
	}
	if c.caught == 0 || s.late < c.ceiling(s.position) {
		c.earliest = s
	}
	c.caught, c.latest = c.caught+1, s
	if tight := s.width() < 12*time.Millisecond+4*c.trip; !tight {
		return
	}
	if line, ok := c.steps.Line(); ok {
		if miss := s.middle().Sub(line.TimeOf(c.frames(s.position))); miss.Abs() > leap+s.width() {
			c.leapt(s, line, miss)
		}
	}
	c.steps.Observe(drift.Line[clock.Ref]{Frame: c.frames(s.position), At: s.middle(), Sigma: s.width().Seconds() / math.Sqrt(12)})
	c.stepCount, c.lastTight, c.lost = c.stepCount+1, s, 0
	if line, _ := c.steps.Line(); c.stepCount >= stepsToDecide {
		switch ppm, doubt := math.Abs(line.PPM(c.rate)), 3e6*line.RateSigma; {
		case ppm-doubt > sweepPPM:
			c.kind = stale
		case ppm+doubt < sweepPPM && (c.kind == undecided || c.stepCount > 5*stepsToDecide):
			c.kind = fresh
		}
	}
}

// leapt handles a step that is far from the line of those before.
func (c *coarse) leapt(s step, before drift.Line[clock.Ref], miss time.Duration) {
	sweep, sweepSigma := -before.PPM(c.rate)/1e6, before.RateSigma // how much later each step comes
	if known := c.stepCount >= stepsToDecide && math.Abs(sweep) > sweepPPM/1e6; !known {
		sweep, sweepSigma = 0, creep/2
	}
	c.steps, c.stepCount = c.newEstimator(), 0
	isRefresh := c.kind == stale && (miss.Abs()-c.staleness).Abs() < leap
	last, anchored := c.anchors.line(c.start)
	switch {
	case isRefresh && anchored && c.frames(s.position)-last.Frame < c.frames(wavering):
	case (sweep*miss.Seconds() < 0 && miss.Abs() < time.Second+leap) || (isRefresh && miss < 0):
		c.anchor(s, miss, sweep, sweepSigma)
	case miss < 0 || (c.erratic() && miss < c.staleness):
		c.kind = stale // no sound comes early
	default: // the sound has stalled, so what was known of its phase is void
		if len(c.anchors) > 1 {
			c.memory.PPM, c.memory.PPMSigma = last.PPM(c.rate), last.RateSigma*1e6
		}
		c.anchors, c.earliest, c.unbrokenAt = nil, s, 0
	}
}

// anchor notes the step that was on time, somewhere between the last on the old line and the first off
// it. It goes by the tight steps on either side, as a busy renderer sweeps unevenly.
func (c *coarse) anchor(after step, miss time.Duration, sweep, sweepSigma float64) {
	before, first := c.lastTight, cmp.Or(c.lost, after.position)
	at := (before.position + first) / 2
	carry := func(s step) clock.Ref {
		return s.middle().Add(clock.Seconds((at - s.position).Seconds() * (1 + sweep)))
	}
	// A sweep this slow means that a whole number of refreshes take about a second, which gives the
	// size of the leap better than two steps can.
	if exact := clock.Seconds((1 + sweep) / math.Round(1/miss.Seconds())); (exact - miss).Abs() < leap/2 {
		miss = exact
	}
	onTime := carry(before).Add(miss)
	onTime = onTime.Add(carry(after).Sub(onTime)/2 - max(miss, 0))
	unsure := math.Hypot(creep*(first-before.position+time.Second).Seconds(), (before.width()+after.width()).Seconds()/2) / math.Sqrt(12)
	unsure = math.Hypot(unsure, sweepSigma*(after.position-before.position).Seconds()/2)
	c.anchors = c.anchors.with(drift.Line[clock.Ref]{Frame: c.frames(at), At: onTime, Sigma: unsure})
	c.staleness = miss.Abs()
	c.steps.SetPrior(-1e6*sweep, 1e6*math.Hypot(sweepSigma, sweepPPM/1e7))
}

func (c *coarse) ready() bool { return c.caught >= 2 }

// erratic steps come from a cache that is refreshed out of step with the seconds. Some of them are
// then soon on time.
func (c *coarse) erratic() bool { return c.surprises > stepsToDecide && c.surprises > c.caught/10 }

// nearLeap reports whether the steps are about as late as they get, so that each is worth timing.
func (c *coarse) nearLeap() bool {
	e, ok := c.estimate()
	return ok && c.kind == stale && c.latest.middle().Sub(e.Line.TimeOf(c.frames(c.latest.position))) > c.staleness-leap*3/4
}

func (c *coarse) nextPoll() clock.Ref {
	wanted := c.last.Position + time.Second
	if c.erratic() || (c.kind != undecided && c.stepCount >= stepsToDecide && c.lost == 0 && c.lastTight == c.latest && !c.nearLeap()) {
		wanted = max(wanted, c.latest.position+restingSteps*time.Second)
	}
	return c.bracket.nextPoll(wanted)
}

// carried moves a time from one position to another at the expected rate, and says how unsure that is.
func (c *coarse) carried(at clock.Ref, from, to time.Duration) (clock.Ref, time.Duration) {
	line := c.lineFrom(c.frames(from), at)
	return line.TimeOf(c.frames(to)), clock.Seconds(2 * line.RateSigma * (to - from).Abs().Seconds())
}

// ceiling is the latest that a position can have been heard, going by the earliest step.
func (c *coarse) ceiling(position time.Duration) clock.Ref {
	at, unsure := c.carried(c.earliest.late, c.earliest.position, position)
	return at.Add(unsure)
}

func (c *coarse) estimate() (Estimate, bool) {
	if c.last.Position == 0 {
		return Estimate{}, false
	}
	position := c.last.Position
	if line, ok := c.steps.Line(); ok && c.kind == fresh && !c.erratic() {
		return Estimate{Line: line, Uncertainty: clock.Seconds(2*line.Sigma) + c.trip/2, Measured: true}, true
	}
	if line, ok := c.anchors.line(c.start); ok && c.kind == stale && !c.erratic() {
		// Between leaps the drift is only a guess at first, and the steps may show it to be wrong.
		if c.caught > 0 {
			line.At = line.At.Add(min(0, c.latest.late.Sub(line.TimeOf(c.frames(c.latest.position)))))
		}
		return Estimate{Line: line, Uncertainty: clock.Seconds(2*line.Sigma) + c.trip/2, Measured: true}, true
	}
	early, late := c.early.Add(position), c.late.Add(position)
	best, floor := early.Add(late.Sub(early)/2), early.Add(-c.staleness)
	if c.caught > 0 {
		floor, late = min(floor, c.ceiling(position)), min(late, c.ceiling(position))
	}
	started, unsure := c.carried(c.unbrokenAt, 0, position)
	if c.erratic() {
		best, _ = c.carried(c.earliest.middle(), c.earliest.position, position)
	} else if c.kind == stale {
		best = floor.Add(late.Sub(floor) / 2)
		if guess := started.Add(c.startup()); c.unbrokenAt != 0 && guess.Add(leap) > c.floorAtStart(position) {
			best = min(max(guess, floor), late)
			if c.caught > 0 {
				soonest, _ := c.carried(c.earliest.late, c.earliest.position, position)
				best = min(best, soonest)
			}
		}
	}
	if c.unbrokenAt != 0 {
		floor = max(floor, started.Add(-unsure))
	}
	return Estimate{Line: c.lineFrom(c.frames(position), best), Uncertainty: max(best.Sub(floor), late.Sub(best)), Measured: true}, true
}

// floorAtStart is the soonest that a position can have been heard, were the earliest step as stale as can be.
func (c *coarse) floorAtStart(position time.Duration) clock.Ref {
	if c.caught == 0 {
		return c.early.Add(position - c.staleness)
	}
	at, _ := c.carried(c.earliest.early, c.earliest.position, position)
	return at.Add(-c.staleness)
}
