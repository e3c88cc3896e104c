package drift

import (
	"math"
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	maxObservations = 128
	// With fewer than this there is no telling an outlier from the rest.
	robustFrom = 6
	// So many outliers in a row on one side mean that the line itself has moved.
	outliersForMove = 4
	outlierSigmas   = 4
	// A summary holds all that earlier ones knew, so those fade with this time constant in seconds.
	summaryMemory = 0.3
	usualDrift    = 100e-6
	maxDrift      = 0.05
	// A summary's rate is not doubted for being this far from the line's.
	rateLeeway = 10e-6
	// No observation is overtaken by more seconds than this.
	longestOvertaking = 10
)

// Estimator fits a line to observations. Each counts by its own uncertainty and by how far the
// crystal may have wandered since, so precise observations are forgotten soon and rough ones late.
type Estimator[T clock.Instant] struct {
	nominal float64
	// What the slope is expected to be, give or take.
	prior, priorSigma float64
	seen              []Line[T]
	scatter           float64 // the variance that observations show beyond what they state
	line              Line[T]
	behind            int // observations in a row that were too old to have been merely overtaken
}

// NewEstimator starts on a card with a nominal rate.
func NewEstimator[T clock.Instant](nominal int) *Estimator[T] {
	return &Estimator[T]{nominal: float64(nominal), priorSigma: usualDrift}
}

// SetPrior says what drift was measured before, and its standard error, both in ppm.
func (e *Estimator[T]) SetPrior(ppm, sigma float64) {
	e.prior, e.priorSigma = 1/(1+ppm/1e6)-1, sigma/1e6
}

// Line is the current fit, and fails before the first observation.
func (e *Estimator[T]) Line() (Line[T], bool) { return e.line, len(e.seen) > 0 }

// Observe takes in one pair of a frame and its time. With a Rate, the observation is a summary:
// someone else's fit of all pairs so far. One that repeats the last, or is older, is ignored.
func (e *Estimator[T]) Observe(o Line[T]) {
	if !e.admit(o) {
		return
	}
	// Observations come off the network. Within these bounds no weight overflows or vanishes.
	o.Sigma, o.RateSigma = min(max(o.Sigma, 20e-9), 1e6), min(max(o.RateSigma, 1e-9), 1)
	if o.Rate != 0 {
		o.Rate = min(max(o.Rate, e.nominal/2), 2*e.nominal)
	}
	if len(e.seen) == maxObservations {
		e.seen = slices.Delete(e.seen, 0, 1)
	}
	e.seen = append(e.seen, o)
	e.refit()
	if e.moved() {
		e.seen = slices.Delete(e.seen, 0, len(e.seen)-outliersForMove)
		e.refit()
	}
}

// admit reports whether an observation is news. When several in a row lie far behind the newest, that
// one's frame was wild and would shut out all others, so the fit starts afresh.
func (e *Estimator[T]) admit(o Line[T]) bool {
	if len(e.seen) == 0 {
		return true
	}
	newest := e.seen[len(e.seen)-1]
	if float64(newest.Frame)-float64(o.Frame) < longestOvertaking*e.nominal {
		e.behind = 0
		return o.Frame > newest.Frame || (o.Frame == newest.Frame && o.At != newest.At)
	}
	if e.behind++; e.behind < outliersForMove {
		return false
	}
	*e = Estimator[T]{nominal: e.nominal, prior: e.prior, priorSigma: e.priorSigma, seen: e.seen[:0]}
	return true
}

// refit starts from the last line, so that a wild observation has no weight from the first pass on.
func (e *Estimator[T]) refit() {
	robust := len(e.seen) >= robustFrom
	for range 3 {
		e.line = e.solve(robust)
		e.scatter = e.measureScatter()
	}
}

// miss is how much later than the line an observation is, in seconds.
func (e *Estimator[T]) miss(o Line[T]) float64 { return float64(o.At-e.line.TimeOf(o.Frame)) / 1e9 }

// surprise is the miss in standard errors.
func (e *Estimator[T]) surprise(o Line[T]) float64 {
	unsure := e.line.SigmaAt(o.Frame)
	return e.miss(o) / math.Sqrt(o.Sigma*o.Sigma+e.scatter+unsure*unsure)
}

// rateSurprise is how much faster than the line a summary runs, in standard errors.
func (e *Estimator[T]) rateSurprise(o Line[T]) float64 {
	return (o.Rate/e.line.Rate - 1) / math.Hypot(math.Hypot(o.RateSigma, e.line.RateSigma), rateLeeway)
}

// credence is the share of its weight that a surprising observation keeps.
func credence(surprise float64) float64 {
	z := surprise / outlierSigmas
	return 1 / (1 + z*z*z*z*z*z)
}

func (e *Estimator[T]) moved() bool {
	if len(e.seen) < robustFrom {
		return false
	}
	least, most := math.Inf(1), math.Inf(-1)
	for _, o := range e.seen[len(e.seen)-outliersForMove:] {
		least, most = min(least, e.surprise(o)), max(most, e.surprise(o))
	}
	return least > outlierSigmas || most < -outlierSigmas
}

// measureScatter looks at the steps between neighbours, which a line that lags does not inflate.
func (e *Estimator[T]) measureScatter() float64 {
	const medianOfChiSquare = 0.455
	var room [32]float64
	excess := room[:0]
	for i := max(1, len(e.seen)-len(room)); i < len(e.seen); i++ {
		a, b := e.seen[i-1], e.seen[i]
		step := e.miss(b) - e.miss(a)
		excess = append(excess, (step*step/medianOfChiSquare-a.Sigma*a.Sigma-b.Sigma*b.Sigma)/2)
	}
	if len(excess) < 3 {
		return 0
	}
	slices.Sort(excess)
	return max(0, excess[(len(excess)-1)/2])
}

// solve fits lateness against nominal time by weighted least squares, both taken from the newest pair.
func (e *Estimator[T]) solve(robust bool) Line[T] {
	newest := e.seen[len(e.seen)-1]
	var sums regression
	for i, o := range e.seen {
		x := -float64(uint64(newest.Frame-o.Frame)) / e.nominal // unsigned, so that no distance overflows
		weight := 1.0
		if robust {
			weight = credence(e.surprise(o))
		}
		if o.Rate != 0 {
			weight *= math.Exp(x / summaryMemory)
			rateWeight := weight / (o.RateSigma * o.RateSigma)
			if robust {
				rateWeight *= credence(e.rateSurprise(o))
			}
			sums.addSlope(e.nominal/o.Rate-1, rateWeight)
		}
		// The bend is common to neighbours and does not average out, so it counts once for each newer pair.
		variance := o.Sigma*o.Sigma + e.scatter + float64(len(e.seen)-i)*bend(x)*bend(x)
		sums.addPoint(x, float64(o.At-newest.At)/1e9-x, weight/variance)
	}
	// Lean on what was expected, unless this crystal plainly does otherwise.
	if slope, sigma := sums.slope(); math.Abs(slope-e.prior) < outlierSigmas*math.Hypot(sigma, e.priorSigma) {
		sums.addSlope(e.prior, 1/(e.priorSigma*e.priorSigma))
	}
	slope, slopeSigma := sums.slope()
	slope = min(max(slope, -maxDrift), maxDrift)
	late, sigma := sums.intercept(slope, slopeSigma)
	return Line[T]{
		Frame: newest.Frame, At: newest.At + T(clock.Seconds(late)), Rate: e.nominal / (1 + slope),
		Sigma: sigma, RateSigma: slopeSigma,
	}
}
