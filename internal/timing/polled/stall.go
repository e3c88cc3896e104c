package polled

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// minStall is the smallest stall that is handled here. A smaller one is left to the estimator, which needs
	// some seconds for it.
	minStall = 10 * time.Millisecond
	// readingsToConfirm is how many outliers in a row, all with the same residual, mean that the line has stepped.
	readingsToConfirm = 4
)

// residual returns the middle of a poll less the line's time for its position. It is positive if playback is
// behind the line.
func (s prior) residual(r Reading, line drift.Line[clock.Ref]) time.Duration {
	return r.Sent.Add(r.Received.Sub(r.Sent) / 2).Sub(line.TimeOf(s.frames(r.Position)))
}

// tolerance returns the largest residual that is not an outlier: minStall, plus the resolution, plus three times
// the interquartile range of the recent residuals.
func (f *fineModel) tolerance(line drift.Line[clock.Ref]) time.Duration {
	var residuals []time.Duration
	for _, r := range f.recent {
		residuals = append(residuals, f.residual(r, line))
	}
	slices.Sort(residuals)
	return minStall + f.resolution + 3*(residuals[len(residuals)*3/4]-residuals[len(residuals)/4])
}

// setAsideOutlier reports whether a reading is far from the line, and if so keeps it out of the fit. Readings from
// during a stall would otherwise be taken for a change of rate. Once readingsToConfirm outliers agree, the line steps
// to them and keeps its rate.
func (f *fineModel) setAsideOutlier(r Reading) bool {
	line, _ := f.estimator.Line() // a model that is ready has one
	tolerance := f.tolerance(line)
	residual := f.residual(r, line)
	if residual.Abs() <= tolerance+r.Received.Sub(r.Sent)/2 {
		f.outliers = nil
		return false
	}
	f.outliers = append(f.outliers[max(0, len(f.outliers)+1-readingsToConfirm):], r)
	disagrees := func(other Reading) bool {
		stillStalled := other.Position == r.Position
		pollTiming := (r.Received.Sub(r.Sent) + other.Received.Sub(other.Sent)) / 2
		return other != r && (stillStalled || (f.residual(other, line)-residual).Abs() > tolerance+pollTiming)
	}
	if len(f.outliers) == readingsToConfirm && !slices.ContainsFunc(f.outliers, disagrees) {
		f.estimator = drift.NewEstimator[clock.Ref](f.rate)
		f.estimator.SetPrior(line.PPM(f.rate), line.RateSigma*1e6)
		f.recent = nil
		f.count = minReadings // still ready, and polled quickly again
		f.stalled = true
		for _, agreed := range f.outliers {
			f.fit(agreed)
		}
		f.outliers = nil
	}
	return true
}
