package drift

import (
	"math"
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	maxObservations = 128
	// minForRobustFit is the fewest observations among which an outlier can be told from the rest.
	minForRobustFit = 6
	// outlierSigmas is the z-score beyond which an observation is an outlier.
	outlierSigmas = 4
	// outliersForStep is how many outliers in a row, all on one side, mean that the line itself has stepped.
	outliersForStep = 4
	// summaryTimeConstant is the time constant, in seconds, with which a summary's weight decays. It is short because
	// each summary includes all that the earlier ones knew.
	summaryTimeConstant = 0.3
	// defaultPriorSigma is the drift of a typical crystal, 100 ppm.
	defaultPriorSigma = 100e-6
	// maxDrift limits the fitted slope to 5% either way.
	maxDrift = 0.05
	// rateLeeway is added to the standard error by which a summary's rate is judged, so that a difference of about
	// 10 ppm from the line never makes an outlier.
	rateLeeway = 10e-6
	// maxReorderSeconds is the most by which the network is assumed to deliver observations out of order.
	maxReorderSeconds = 10
)

// Estimator fits a line to observations by robust, weighted least squares. An observation's weight depends on its own
// uncertainty and on how far the crystal may have wandered since. So precise observations are forgotten soon, and
// rough ones are averaged for longer.
type Estimator[T clock.Instant] struct {
	nominal float64 // frames a second
	// prior is the expected slope of the regression, and priorSigma its standard error. The slope is
	// nominal rate / true rate - 1, so its sign is the opposite of the drift's: positive for a slow card.
	prior, priorSigma float64
	history           []Line[T] // the observations, oldest first
	excessVariance    float64   // the variance that observations show beyond what they state, in seconds²
	line              Line[T]
	farBehind         int // observations in a row that were more than maxReorderSeconds behind the newest
}

// NewEstimator returns an estimator for a card with a nominal sample rate.
func NewEstimator[T clock.Instant](nominal int) *Estimator[T] {
	return &Estimator[T]{nominal: float64(nominal), priorSigma: defaultPriorSigma}
}

// SetPrior gives the drift that is expected, as from an earlier measurement, and its standard error, both in ppm.
func (e *Estimator[T]) SetPrior(ppm, sigma float64) {
	e.prior = 1/(1+ppm/1e6) - 1
	e.priorSigma = sigma / 1e6
}

// Line returns the present fit, or false before the first observation.
func (e *Estimator[T]) Line() (Line[T], bool) { return e.line, len(e.history) > 0 }

// Observe adds a frame and the time at which it was heard. An observation that also has a Rate is a summary:
// another estimator's fit of all its own observations, such as a speaker's timing report. An observation that
// repeats the newest, or is older, is ignored.
func (e *Estimator[T]) Observe(o Line[T]) {
	if !e.accept(o) {
		return
	}
	// Observations come off the network. Within these bounds no weight overflows or vanishes.
	o.Sigma = min(max(o.Sigma, 20e-9), 1e6)
	o.RateSigma = min(max(o.RateSigma, 1e-9), 1)
	if o.Rate != 0 {
		o.Rate = min(max(o.Rate, e.nominal/2), 2*e.nominal)
	}
	if len(e.history) == maxObservations {
		e.history = slices.Delete(e.history, 0, 1)
	}
	e.history = append(e.history, o)
	e.refit()
	if e.hasStepped() {
		e.history = slices.Delete(e.history, 0, len(e.history)-outliersForStep)
		e.refit()
	}
}

// accept reports whether an observation is newer than all before it. If several in a row lie far behind the
// newest, the newest had a corrupt frame number, which would shut out all others. The fit then restarts.
func (e *Estimator[T]) accept(o Line[T]) bool {
	if len(e.history) == 0 {
		return true
	}
	newest := e.history[len(e.history)-1]
	if float64(newest.Frame)-float64(o.Frame) < maxReorderSeconds*e.nominal {
		e.farBehind = 0
		return o.Frame > newest.Frame || (o.Frame == newest.Frame && o.At != newest.At)
	}
	e.farBehind++
	if e.farBehind < outliersForStep {
		return false
	}
	*e = Estimator[T]{nominal: e.nominal, prior: e.prior, priorSigma: e.priorSigma, history: e.history[:0]}
	return true
}

// refit runs three rounds of iteratively reweighted least squares. It starts from the last line, so that an
// outlier has almost no weight from the first round on.
func (e *Estimator[T]) refit() {
	robust := len(e.history) >= minForRobustFit
	for range 3 {
		e.line = e.solve(robust)
		e.excessVariance = e.estimateExcessVariance()
	}
}

// residual returns an observation's time less the line's, in seconds. It is positive if the observation is late.
func (e *Estimator[T]) residual(o Line[T]) float64 { return float64(o.At-e.line.TimeOf(o.Frame)) / 1e9 }

// zScore returns the residual in standard errors. Its variance is the sum of the observation's stated variance,
// the excess variance and the line's own.
func (e *Estimator[T]) zScore(o Line[T]) float64 {
	lineSigma := e.line.SigmaAt(o.Frame)
	return e.residual(o) / math.Sqrt(o.Sigma*o.Sigma+e.excessVariance+lineSigma*lineSigma)
}

// rateZScore returns how far a summary's rate is from the line's, in standard errors. It is positive if the
// summary is faster.
func (e *Estimator[T]) rateZScore(o Line[T]) float64 {
	return (o.Rate/e.line.Rate - 1) / math.Hypot(math.Hypot(o.RateSigma, e.line.RateSigma), rateLeeway)
}

// robustWeight returns the factor on an observation's weight: 1 / (1 + (zScore/outlierSigmas)⁶). That is 0.98 at a
// z-score of 2, one half at 4, and 0.015 at 8.
func robustWeight(zScore float64) float64 {
	z := zScore / outlierSigmas
	return 1 / (1 + z*z*z*z*z*z)
}

// hasStepped reports whether the newest outliersForStep observations are all outliers on the same side of the
// line.
func (e *Estimator[T]) hasStepped() bool {
	if len(e.history) < minForRobustFit {
		return false
	}
	least, most := math.Inf(1), math.Inf(-1)
	for _, o := range e.history[len(e.history)-outliersForStep:] {
		least, most = min(least, e.zScore(o)), max(most, e.zScore(o))
	}
	return least > outlierSigmas || most < -outlierSigmas
}

// estimateExcessVariance estimates how much noisier the observations are than they state, from the last 32 pairs
// of neighbours. It uses the difference d between two neighbours' residuals, which a lagging line does not
// inflate.
//
// The variance of d is a.Sigma² + b.Sigma² + 2 * excess. For normal noise, the median of d² is 0.455 of that
// variance. Each pair is solved for the excess, and the median is taken, which outliers do not move.
func (e *Estimator[T]) estimateExcessVariance() float64 {
	const medianOfChiSquare = 0.455
	var room [32]float64
	excess := room[:0]
	for i := max(1, len(e.history)-len(room)); i < len(e.history); i++ {
		a, b := e.history[i-1], e.history[i]
		d := e.residual(b) - e.residual(a)
		excess = append(excess, (d*d/medianOfChiSquare-a.Sigma*a.Sigma-b.Sigma*b.Sigma)/2)
	}
	if len(excess) < 3 {
		return 0
	}
	slices.Sort(excess)
	return max(0, excess[(len(excess)-1)/2])
}

// solve makes one weighted least-squares fit, with both axes in seconds from the newest observation. x is the
// nominal time, frames / nominal rate, and so is never positive. y is the observed time less x: how late the frame
// was, against a card that runs at exactly its nominal rate.
func (e *Estimator[T]) solve(robust bool) Line[T] {
	newest := e.history[len(e.history)-1]
	var sums regression
	for i, o := range e.history {
		x := -float64(uint64(newest.Frame-o.Frame)) / e.nominal // unsigned, so that no distance overflows
		weight := 1.0
		if robust {
			weight = robustWeight(e.zScore(o))
		}
		if o.Rate != 0 {
			weight *= math.Exp(x / summaryTimeConstant)
			rateWeight := weight / (o.RateSigma * o.RateSigma)
			if robust {
				rateWeight *= robustWeight(e.rateZScore(o))
			}
			sums.addSlope(e.nominal/o.Rate-1, rateWeight)
		}
		// Wander is common to neighbouring observations and does not average out, so its variance is multiplied by the
		// number of observations from this one to the newest.
		variance := o.Sigma*o.Sigma + e.excessVariance + float64(len(e.history)-i)*wanderBound(x)*wanderBound(x)
		sums.addPoint(x, float64(o.At-newest.At)/1e9-x, weight/variance)
	}
	// The prior counts as one more measurement of the slope, unless the observations plainly contradict it.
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
