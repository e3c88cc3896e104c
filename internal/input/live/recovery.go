package live

import (
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// Pacer says who decides how fast an input comes.
type Pacer int

// The pacers.
const (
	PacerUnknown  Pacer = iota // it has just begun, or has left its line
	PacedBySender              // by a clock of its own
	PacedByReader              // it comes as fast as it is read
)

const (
	stampRate = int(time.Second)
	// Queueing only ever adds delay, so just the promptest arrival of each window counts.
	window = 100 * time.Millisecond
	// Windows are pooled as a line grows old, so that the estimator remembers minutes.
	longestPool = 2 * time.Second
	// An input has a clock if it keeps step with ours for this long. One that has raced must for longer.
	steadyFor      = 200 * time.Millisecond
	steadyAgainFor = 5 * time.Second
	quietAfter     = 500 * time.Millisecond
	firstNoise     = 4 * time.Millisecond
	leastStep      = 5 * time.Millisecond // a smaller one is the estimator's business
	usualPPM       = 500
	maxStrays      = 128
)

// sighting is a reading of the sender's clock, and when it came.
type sighting struct {
	at      Timestamp
	arrived clock.Ref
}

// delay is the time in transit, plus the unknown offset between the clocks.
func (s sighting) delay() time.Duration { return time.Duration(s.arrived) - time.Duration(s.at) }

// recovery finds a sender's clock from when its stamps arrive.
type recovery struct {
	// racesBy is how far an input must gain on our clock to count as paced by its reader; zero for never.
	racesBy time.Duration

	pacer     Pacer
	estimator *drift.Estimator[clock.Ref] // nil while there is no line
	line      drift.Line[clock.Ref]
	ppm       float64 // of the last line
	locks     int
	since     clock.Ref     // when the line began
	promptest time.Duration // the least delay on which it was found

	last, mark sighting // mark is what a gain is measured from
	best       sighting // of the open window
	closes     clock.Ref
	strays     []sighting // the best of the windows since the last on the line

	pooled          sighting
	poolCloses      clock.Ref
	noise, lastMiss time.Duration
}

func (r *recovery) miss(s sighting) time.Duration {
	return s.arrived.Sub(r.line.TimeOf(clock.Frame(s.at)))
}

func (r *recovery) tick(s sighting) {
	if r.closes != 0 && s.arrived >= r.closes {
		r.judge(r.best)
		r.closes = 0
	}
	if r.last.arrived == 0 || s.arrived.Sub(r.last.arrived) > quietAfter || time.Duration(s.at-r.last.at).Abs() > longestLoss {
		r.doubt()
		r.mark = s
	}
	if r.closes == 0 {
		r.best, r.closes = s, s.arrived.Add(window)
	} else if s.delay() < r.best.delay() {
		r.best = s
	}
	if r.last = s; r.racesBy > 0 && r.mark.delay()-s.delay() > r.racesBy {
		r.held()
	}
}

// held says that the input has had to wait for its reader, so that its arrivals tell nothing.
func (r *recovery) held() {
	if r.racesBy > 0 {
		r.pacer, r.estimator, r.strays, r.closes, r.mark = PacedByReader, nil, r.strays[:0], 0, r.last
	}
}

// idle lets a burst that nothing follows, such as a doorbell written to a pipe, be played.
func (r *recovery) idle(now clock.Ref) {
	if r.pacer == PacerUnknown && r.last.arrived != 0 && now.Sub(r.last.arrived) > quietAfter {
		r.held()
	}
}

func (r *recovery) doubt() {
	if r.pacer == PacedBySender {
		r.pacer = PacerUnknown
	}
}

// restart forgets all but the rate, as the stamps have jumped.
func (r *recovery) restart() {
	r.doubt()
	*r = recovery{racesBy: r.racesBy, pacer: r.pacer, ppm: r.ppm, locks: r.locks}
}

// judge takes a window's best as a point on the line, or else looks for a new line.
func (r *recovery) judge(s sighting) {
	if r.estimator != nil && r.miss(s).Abs() < leastStep+6*r.noise {
		r.pacer, r.strays, r.mark = PacedBySender, r.strays[:0], s
		r.pool(s)
		return
	}
	r.doubt()
	span := steadyFor
	if r.pacer == PacedByReader {
		span = steadyAgainFor
	}
	for _, earlier := range slices.Backward(r.strays) {
		if apart := s.arrived.Sub(earlier.arrived); apart >= span && (s.delay()-earlier.delay()).Abs() < min(apart/10, window/2) {
			r.lock(earlier, s)
			return
		}
	}
	r.strays = append(r.strays[max(0, len(r.strays)+1-maxStrays):], s)
}

func (r *recovery) lock(first, second sighting) {
	r.estimator = drift.NewEstimator[clock.Ref](stampRate)
	r.estimator.SetPrior(r.ppm, usualPPM)
	r.pacer, r.strays, r.mark, r.since = PacedBySender, r.strays[:0], second, first.arrived
	r.noise, r.lastMiss, r.poolCloses = max(firstNoise, (second.delay()-first.delay()).Abs()), 0, 0
	r.locks, r.promptest = r.locks+1, min(first.delay(), second.delay())
	r.observe(first)
	r.observe(second)
}

func (r *recovery) pool(s sighting) {
	// The noise is judged by the steps between neighbours, which a line that lags does not inflate.
	miss := r.miss(s)
	r.noise += ((miss - r.lastMiss).Abs() - r.noise) / 8
	if r.poolCloses == 0 {
		r.pooled, r.poolCloses = s, s.arrived.Add(min(s.arrived.Sub(r.since)/32, longestPool)-window)
	} else if miss < r.miss(r.pooled) {
		r.pooled = s
	}
	if s.arrived >= r.poolCloses {
		r.observe(r.pooled)
		r.poolCloses = 0
	}
	r.lastMiss = r.miss(s)
}

func (r *recovery) observe(s sighting) {
	r.estimator.Observe(drift.Line[clock.Ref]{Frame: clock.Frame(s.at), At: s.arrived, Sigma: math.Max(r.noise.Seconds(), 10e-6)})
	r.line, _ = r.estimator.Line()
	r.ppm = r.line.PPM(stampRate)
}
