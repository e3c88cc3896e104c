package polled

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// A smaller step is left to the estimator, which needs some seconds for it.
	leastStall = 10 * time.Millisecond
	// So many readings in a row that are off the line by the same amount are no outliers.
	readingsToMove = 4
)

// miss is how much later than a line says a reading was.
func (s start) miss(r Reading, line drift.Line[clock.Ref]) time.Duration {
	return r.Sent.Add(r.Received.Sub(r.Sent) / 2).Sub(line.TimeOf(s.frames(r.Position)))
}

// tolerance is how far a reading may be off a line that holds, going by the spread of recent ones.
func (f *fine) tolerance(line drift.Line[clock.Ref]) time.Duration {
	var misses []time.Duration
	for _, r := range f.recent {
		misses = append(misses, f.miss(r, line))
	}
	slices.Sort(misses)
	return leastStall + f.grain + 3*(misses[len(misses)*3/4]-misses[len(misses)/4])
}

// doubt sets a reading aside if it is far off the line, as those from during a stall would be taken for a
// change of rate. Once several agree, the line moves to them, and keeps its rate.
func (f *fine) doubt(r Reading) (doubted bool) {
	line, _ := f.estimator.Line()
	tolerance := f.tolerance(line)
	if f.miss(r, line).Abs() <= tolerance+r.Received.Sub(r.Sent)/2 {
		f.doubts = nil
		return false
	}
	f.doubts = append(f.doubts[max(0, len(f.doubts)+1-readingsToMove):], r)
	disagrees := func(other Reading) bool {
		return other != r && (other.Position == r.Position ||
			(f.miss(other, line)-f.miss(r, line)).Abs() > tolerance+(r.Received.Sub(r.Sent)+other.Received.Sub(other.Sent))/2)
	}
	if len(f.doubts) == readingsToMove && !slices.ContainsFunc(f.doubts, disagrees) {
		f.estimator = drift.NewEstimator[clock.Ref](f.rate)
		f.estimator.SetPrior(line.PPM(f.rate), line.RateSigma*1e6)
		f.recent, f.count, f.moved = nil, readingsToKnow, true
		for _, agreed := range f.doubts {
			f.fit(agreed)
		}
		f.doubts = nil
	}
	return true
}
