package polled

import (
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// settleTime is how much of the start is left out of the fit, while a renderer's pipeline fills.
	settleTime = 300 * time.Millisecond
	// minReadings is how many readings make the estimate ready.
	minReadings = 8
	// recentReadings is how many readings are kept, to judge their spread and staleness by.
	recentReadings = 40
)

// fineModel estimates the line of a renderer whose position has fractions of a second. Each reading is one observation.
type fineModel struct {
	prior
	estimator  *drift.Estimator[clock.Ref]
	resolution time.Duration // the greatest common divisor of a second and every position
	recent     []Reading
	count      int       // readings fitted
	stalled    bool      // the line has stepped, so it says nothing of the start-up time
	outliers   []Reading // the latest readings, if they were far from the line
}

func newFineModel(s prior) *fineModel {
	return &fineModel{prior: s, estimator: s.newEstimator(), resolution: time.Second}
}

func (f *fineModel) observe(r Reading) {
	f.resolution = gcd(f.resolution, r.Position)
	if r.Position < settleTime {
		return
	}
	if f.ready() && f.setAsideOutlier(r) {
		return
	}
	f.fit(r)
}

func gcd(a, b time.Duration) time.Duration {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func (f *fineModel) fit(r Reading) {
	// The position was read at some moment during the poll, and then rounded down. Both errors are taken as uniform,
	// so the observation is at the middle of each, and each adds a standard deviation of its width / √12.
	roundTrip := r.Received.Sub(r.Sent)
	f.estimator.Observe(drift.Line[clock.Ref]{
		Frame: f.frames(r.Position + f.resolution/2), At: r.Sent.Add(roundTrip / 2),
		Sigma: math.Hypot(roundTrip.Seconds(), f.resolution.Seconds()) / math.Sqrt(12),
	})
	f.recent = append(f.recent[max(0, len(f.recent)+1-recentReadings):], r)
	f.count++
}

func (f *fineModel) ready() bool { return f.count >= minReadings }

// estimate returns the fitted line, corrected for any cache, or false before the first reading is fitted.
func (f *fineModel) estimate() (Estimate, bool) {
	line, ok := f.estimator.Line()
	if !ok {
		return Estimate{}, false
	}
	// A frame is heard no later than the reply that reports it, so each lag should be positive. If many are negative,
	// the position comes from a cache, which has made the whole line late. The line is then moved earlier to meet the
	// freshest readings: those at about the tenth percentile, which leaves outliers out.
	var lags, roundTrips []time.Duration
	for _, r := range f.recent {
		lags = append(lags, r.Received.Sub(line.TimeOf(f.frames(r.Position))))
		roundTrips = append(roundTrips, r.Received.Sub(r.Sent))
	}
	slices.Sort(lags)
	staleness := max(0, -lags[min(len(lags)-1, 1+len(lags)/10)])
	line.At = line.At.Add(-staleness)
	// The moment within a poll at which the position is read is the same each time, so it does not average out.
	uncertainty := clock.Seconds(2*line.Sigma) + slices.Min(roundTrips)/2 + f.resolution/2 + staleness
	return Estimate{Line: line, Uncertainty: uncertainty, Measured: true}, true
}

// wrongSpeed reports whether the drift exceeds the constant wrongSpeed by three standard errors.
func (f *fineModel) wrongSpeed() bool {
	line, _ := f.estimator.Line() // a model that is ready has one
	return f.ready() && math.Abs(line.PPM(f.rate))/1e6 > wrongSpeed+3*line.RateSigma
}

// interval returns the time between polls, which grows as there is less to learn. The values are not round, so
// that the polls do not fall into step with a cache's refresh.
func (f *fineModel) interval() time.Duration {
	switch {
	case f.count < 25, len(f.outliers) > 0:
		return 103 * time.Millisecond
	case f.count < 100:
		return 283 * time.Millisecond
	}
	return 1130 * time.Millisecond
}
