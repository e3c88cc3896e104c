// Package polled works out when another maker's renderer plays each frame, from the positions that it
// gives when polled. It says when to poll, and does no I/O.
package polled

import (
	"cmp"
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// Crystals are within this many ppm, nearly always.
	crystalPPM = 100.0
	// A crystal that is measured again on another day may be this much warmer or colder, in ppm.
	dayToDayPPM = 5.0
)

// Reading is one answer to a poll, from a renderer that is playing our stream.
type Reading struct {
	Sent, Received clock.Ref
	Position       time.Duration
}

// Calibration is what is worth knowing of a renderer the next time that it starts.
type Calibration struct {
	PPM      float64       `json:"ppm"`
	PPMSigma float64       `json:"ppm_sigma"`  // zero if the drift is not known
	Startup  time.Duration `json:"startup_ns"` // from the first byte to the first frame; zero if not known
	Stale    bool          `json:"stale"`      // its position comes from a cache
}

// Estimate is when a renderer plays each frame.
type Estimate struct {
	Line drift.Line[clock.Ref]
	// Uncertainty bounds the error at the line's own frame, 19 times in 20, as far as positions can tell.
	Uncertainty time.Duration
	// Measured is false for a guess that rests on no position.
	Measured bool
}

// UncertaintyAt is Doubt at another frame.
func (e Estimate) UncertaintyAt(frame clock.Frame) time.Duration {
	return e.Uncertainty + clock.Seconds(2*(e.Line.SigmaAt(frame)-e.Line.Sigma))
}

// start is what every model of a count knows beforehand.
type start struct {
	rate      int
	memory    Calibration
	firstByte clock.Ref // nothing was heard before; zero for a count that began on the way
}

// expected is the drift in ppm, and its standard error.
func (s start) expected() (ppm, sigma float64) {
	if s.memory.PPMSigma == 0 {
		return 0, crystalPPM
	}
	return s.memory.PPM, math.Hypot(s.memory.PPMSigma, dayToDayPPM)
}

// startup is the likeliest time from the first byte to the first frame.
func (s start) startup() time.Duration {
	const prompt = 50 * time.Millisecond // of a renderer that starts on the opening burst
	return cmp.Or(s.memory.Startup, prompt)
}

func (s start) newEstimator() *drift.Estimator[clock.Ref] {
	e := drift.NewEstimator[clock.Ref](s.rate)
	e.SetPrior(s.expected())
	return e
}

// lineFrom runs at the expected rate.
func (s start) lineFrom(frame clock.Frame, at clock.Ref) drift.Line[clock.Ref] {
	ppm, sigma := s.expected()
	return drift.Line[clock.Ref]{Frame: frame, At: at, Rate: float64(s.rate) * (1 + ppm/1e6), RateSigma: sigma / 1e6}
}

func (s start) frames(d time.Duration) clock.Frame {
	return clock.Frame(math.Round(d.Seconds() * float64(s.rate)))
}

// Tracker follows one stream on one renderer.
type Tracker struct {
	start
	fine   *fine // nil until a position has had a fraction
	coarse *coarse

	last    Reading
	fallen  *Reading // a position that went backwards, and may be the start of a new count
	changed clock.Ref
	speed   speedometer

	// After a new count begins, the old estimate is held until the two can be tied together.
	held *Estimate
	tie  clock.Frame
	owed time.Duration // the doubt that tying them added
}

// NewTracker starts on a stream of a rate, whose first byte was sent at a time.
func NewTracker(rate int, firstByte clock.Ref, memory Calibration) *Tracker {
	s := start{rate, memory, firstByte}
	return &Tracker{start: s, coarse: newCoarse(s), last: Reading{Sent: firstByte, Received: firstByte}, changed: firstByte}
}

// Observe takes in a reading.
func (t *Tracker) Observe(r Reading) {
	const jitter, rounding = 250 * time.Millisecond, time.Second / 2
	elapsed := r.Received.Sub(t.firstByte)
	switch {
	case r.Sent < t.last.Sent:
		return
	case r.Position > elapsed+elapsed/8+rounding: // more than has been sent, so it is another track's
		return
	case r.Position >= t.last.Position-jitter:
	case t.fallen == nil || r.Position <= t.fallen.Position:
		t.fallen = &r // some show zero for a moment while they buffer
		return
	default:
		t.recount()
	}
	if r.Position != t.last.Position {
		t.changed = r.Received
		t.speed.change(t.last, r)
	} else if t.fine != nil && len(t.fine.doubts) > 0 {
		t.speed = speedometer{} // to stand still is not to play slowly
	}
	t.last, t.fallen = r, nil
	if t.fine == nil && r.Position%time.Second != 0 {
		t.fine = newFine(t.coarse.start)
	}
	if t.fine != nil {
		t.fine.observe(r)
	} else {
		t.coarse.observe(r)
	}
	if t.held != nil && t.Ready() {
		t.tieCounts()
	}
}

// tieCounts goes over to the new count once that is known about as well as the old one still is.
func (t *Tracker) tieCounts() {
	next, _ := t.count()
	if frame := t.held.Line.FrameAt(next.Line.At); next.Uncertainty < t.held.UncertaintyAt(frame) {
		t.tie, t.owed, t.held = frame-next.Line.Frame, t.held.UncertaintyAt(frame)+next.Uncertainty, nil
	}
}

// recount starts on a counter that has fallen back. The sound has not, so nothing is corrected.
func (t *Tracker) recount() {
	if e := t.Estimate(); e.Measured {
		t.held = &e
	}
	t.speed = speedometer{}
	t.fine, t.coarse = nil, newCoarse(start{rate: t.rate, memory: t.Calibration()})
}

// count is the estimate in the present counter's terms.
func (t *Tracker) count() (Estimate, bool) {
	if t.fine != nil {
		return t.fine.estimate()
	}
	return t.coarse.estimate()
}

// Estimate is the best there is so far.
func (t *Tracker) Estimate() Estimate {
	if t.held != nil {
		return *t.held
	}
	e, ok := t.count()
	if !ok || t.WrongSpeed() {
		return Estimate{Line: t.lineFrom(0, t.firstByte.Add(t.startup()))}
	}
	e.Line.Frame += t.tie
	e.Uncertainty += t.owed
	return e
}

// Ready reports whether the estimate is good enough to let the music in.
func (t *Tracker) Ready() bool {
	return (t.fine != nil && t.fine.ready()) || t.coarse.ready()
}

// Moving reports whether the position has ever advanced.
func (t *Tracker) Moving() bool { return t.changed != t.firstByte }

// WrongSpeed reports whether the position runs far from real time.
func (t *Tracker) WrongSpeed() bool {
	return t.speed.wrong() || (t.fine != nil && t.fine.wrongSpeed())
}

// NextPoll is when to ask again, given when the last poll was sent, whether or not it gave a reading.
// A position that tells nothing is asked for ever less often.
func (t *Tracker) NextPoll(lastSent clock.Ref) clock.Ref {
	const stuckAfter, soonest, latest = 3 * time.Second, 100 * time.Millisecond, 5 * time.Second
	stuck := lastSent.Sub(t.changed)
	switch {
	case !t.Moving(), stuck > stuckAfter+restingSteps*time.Second, lastSent > t.last.Sent:
		return lastSent.Add(min(max(stuck/20, soonest), latest))
	case t.fine != nil:
		return lastSent.Add(t.fine.interval())
	}
	return t.coarse.nextPoll()
}

// Calibration is what was known before, improved by what has been measured since.
func (t *Tracker) Calibration() Calibration {
	const wellKnown = 100 * time.Millisecond
	m, e := t.memory, t.Estimate()
	if !e.Measured {
		return m
	}
	if _, sigma := t.expected(); e.Line.RateSigma*1e6 < 0.8*sigma {
		m.PPM, m.PPMSigma = e.Line.PPM(t.rate), e.Line.RateSigma*1e6
	}
	if t.fine == nil && t.coarse.kind != undecided {
		m.Stale = t.coarse.kind == stale
	}
	if t.fine != nil && t.fine.moved {
		return m
	}
	if since := e.Line.TimeOf(0).Sub(t.firstByte); e.UncertaintyAt(0) < wellKnown || (m.Startup == 0 && since > time.Second) {
		m.Startup = max(since, 1)
	}
	return m
}
