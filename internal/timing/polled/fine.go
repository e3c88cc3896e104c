package polled

import (
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// settling is left out at the start, while a renderer's pipeline fills.
	settling       = 300 * time.Millisecond
	readingsToKnow = 8
	recentReadings = 40
)

// fine models a position with fractions of a second: each reading is an observation.
type fine struct {
	start
	estimator *drift.Estimator[clock.Ref]
	grain     time.Duration // the largest step that divides every position so far
	recent    []Reading
	count     int
	moved     bool      // the line has, so it says nothing of the start
	doubts    []Reading // the last ones, if they were far off the line
}

func newFine(s start) *fine { return &fine{start: s, estimator: s.newEstimator(), grain: time.Second} }

func (f *fine) observe(r Reading) {
	for rest := r.Position; rest != 0; {
		f.grain, rest = rest, f.grain%rest
	}
	if r.Position >= settling && (!f.ready() || !f.doubt(r)) {
		f.fit(r)
	}
}

func (f *fine) fit(r Reading) {
	// The position was read at some time during the poll, and then rounded down.
	trip := r.Received.Sub(r.Sent)
	f.estimator.Observe(drift.Line[clock.Ref]{
		Frame: f.frames(r.Position + f.grain/2), At: r.Sent.Add(trip / 2),
		Sigma: math.Hypot(trip.Seconds(), f.grain.Seconds()) / math.Sqrt(12),
	})
	f.recent = append(f.recent[max(0, len(f.recent)+1-recentReadings):], r)
	f.count++
}

func (f *fine) ready() bool { return f.count >= readingsToKnow }

func (f *fine) estimate() (Estimate, bool) {
	line, ok := f.estimator.Line()
	if !ok {
		return Estimate{}, false
	}
	// A frame is heard no later than a reply that says so. Where that is often broken, the position
	// comes from a cache, and only the earliest readings are true.
	var slack, trips []time.Duration
	for _, r := range f.recent {
		slack, trips = append(slack, r.Received.Sub(line.TimeOf(f.frames(r.Position)))), append(trips, r.Received.Sub(r.Sent))
	}
	slices.Sort(slack)
	stale := max(0, -slack[min(len(slack)-1, 1+len(slack)/10)])
	line.At = line.At.Add(-stale)
	// Where in a poll the position is read is the same each time, so it does not average out.
	doubt := clock.Seconds(2*line.Sigma) + slices.Min(trips)/2 + f.grain/2 + stale
	return Estimate{Line: line, Uncertainty: doubt, Measured: true}, true
}

func (f *fine) wrongSpeed() bool {
	line, _ := f.estimator.Line()
	return f.ready() && math.Abs(line.PPM(f.rate))/1e6 > wrongSpeed+3*line.RateSigma
}

// interval grows as there is less to learn. It is no round number, so as not to keep step with a cache.
func (f *fine) interval() time.Duration {
	switch {
	case f.count < 25, len(f.doubts) > 0:
		return 103 * time.Millisecond
	case f.count < 100:
		return 283 * time.Millisecond
	}
	return 1130 * time.Millisecond
}
