package drift

import (
	"math"
	"slices"

	"github.com/driftless/driftless/internal/clock"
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
)

// Estimator fits a line to observations. Each counts by its own uncertainty and by how far the
// crystal may have wandered since, so precise observations are forgotten soon and rough ones late.
type Estimator[T clock.Instant] struct {
	nominal float64
	seen    []Line[T]
	scatter float64 // the variance that observations show beyond what they state
	line    Line[T]
}

// NewEstimator starts on a card with a nominal rate.
func NewEstimator[T clock.Instant](nominal int) *Estimator[T] {
	return &Estimator[T]{nominal: float64(nominal)}
}

// Line is the current fit, and fails before the first observation.
func (e *Estimator[T]) Line() (Line[T], bool) { return e.line, len(e.seen) > 0 }

// Observe takes in one pair of a frame and its time. With a Rate, the observation is a summary:
// someone else's fit of all pairs so far. One that is older than the last is ignored.
func (e *Estimator[T]) Observe(o Line[T]) {
	if n := len(e.seen); n > 0 && o.Frame < e.seen[n-1].Frame {
		return
	}
	o.Sigma, o.RateSigma = max(o.Sigma, 20e-9), max(o.RateSigma, 1e-9)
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
		x := float64(o.Frame-newest.Frame) / e.nominal
		weight := 1.0
		if robust {
			z := e.surprise(o) / outlierSigmas
			weight /= 1 + z*z*z*z*z*z
		}
		if o.Rate != 0 {
			weight *= math.Exp(x / summaryMemory)
			sums.addSlope(e.nominal/o.Rate-1, weight/(o.RateSigma*o.RateSigma))
		}
		// The bend is common to neighbours and does not average out, so it counts once for each newer pair.
		variance := o.Sigma*o.Sigma + e.scatter + float64(len(e.seen)-i)*bend(x)*bend(x)
		sums.addPoint(x, float64(o.At-newest.At)/1e9-x, weight/variance)
	}
	// Lean on what crystals usually do, unless this one plainly does otherwise.
	if slope, sigma := sums.slope(); math.Abs(slope) < outlierSigmas*math.Hypot(sigma, usualDrift) {
		sums.addSlope(0, 1/(usualDrift*usualDrift))
	}
	slope, slopeSigma := sums.slope()
	slope = min(max(slope, -maxDrift), maxDrift)
	late, sigma := sums.intercept(slope, slopeSigma)
	return Line[T]{
		Frame: newest.Frame, At: newest.At + T(clock.Seconds(late)), Rate: e.nominal / (1 + slope),
		Sigma: sigma, RateSigma: slopeSigma,
	}
}
