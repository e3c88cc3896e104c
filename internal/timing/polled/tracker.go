// Package polled estimates when a third-party renderer plays each frame, from the positions that it reports when
// it is polled. The result is a line: a linear fit of time against frame number (see package drift). The package
// also says when to poll, and does no I/O.
//
// A position with fractions of a second is fitted directly (fineModel). One in whole seconds is timed by polling
// closely around the moments at which it steps (coarseModel). Either may come from a cache, and so be out of date.
//
// Drift is in ppm, and positive for a renderer that runs fast. A residual is an observed time less the line's time
// for the same position, and so is positive for a late observation.
package polled

import (
	"cmp"
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// crystalPPM is the drift that nearly every crystal stays within.
	crystalPPM = 100.0
	// dayToDayPPM is how much a crystal's drift may differ on another day, as it is warmer or colder.
	dayToDayPPM = 5.0
)

// Reading is one answer to a poll, from a renderer that is playing our stream. The renderer read its position at
// some moment between Sent and Received.
type Reading struct {
	Sent, Received clock.Ref
	Position       time.Duration
}

// Calibration is what has been measured of a renderer, and is saved to improve the estimate at its next start.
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

// UncertaintyAt returns the 95% bound at another frame: Uncertainty, plus twice the growth of the line's standard
// error from its own frame to that one.
func (e Estimate) UncertaintyAt(frame clock.Frame) time.Duration {
	return e.Uncertainty + clock.Seconds(2*(e.Line.SigmaAt(frame)-e.Line.Sigma))
}

// prior is what a model knows before its first reading.
type prior struct {
	rate        int // the stream's nominal sample rate
	calibration Calibration
	firstByte   clock.Ref // when the stream's first byte was sent; zero after the position counter has restarted
}

// expected returns the expected drift and its standard error, both in ppm.
func (s prior) expected() (ppm, sigma float64) {
	if s.calibration.PPMSigma == 0 {
		return 0, crystalPPM
	}
	return s.calibration.PPM, math.Hypot(s.calibration.PPMSigma, dayToDayPPM)
}

// startup returns the likeliest time from the first byte to the first frame.
func (s prior) startup() time.Duration {
	const prompt = 50 * time.Millisecond // a renderer that starts as soon as it has the first burst of data
	return cmp.Or(s.calibration.Startup, prompt)
}

func (s prior) newEstimator() *drift.Estimator[clock.Ref] {
	e := drift.NewEstimator[clock.Ref](s.rate)
	e.SetPrior(s.expected())
	return e
}

// lineFrom returns the line through a frame and a time, at the expected rate.
func (s prior) lineFrom(frame clock.Frame, at clock.Ref) drift.Line[clock.Ref] {
	ppm, sigma := s.expected()
	return drift.Line[clock.Ref]{Frame: frame, At: at, Rate: float64(s.rate) * (1 + ppm/1e6), RateSigma: sigma / 1e6}
}

func (s prior) frames(d time.Duration) clock.Frame {
	return clock.Frame(math.Round(d.Seconds() * float64(s.rate)))
}

// Tracker follows one stream on one renderer.
type Tracker struct {
	prior
	fine   *fineModel // nil until a position has had a fraction of a second
	coarse *coarseModel

	last     Reading
	fellBack *Reading  // a position that went backwards, and may mean that the counter has restarted
	changed  clock.Ref // when the position last changed
	speed    speedCheck

	// After the renderer's position counter restarts, the old estimate stays in holdover until the new counter is known
	// well enough to relate the two.
	holdover          *Estimate
	frameOffset       clock.Frame   // the stream's frame number less the counter's
	offsetUncertainty time.Duration // the uncertainty of frameOffset
}

// NewTracker returns a tracker for a stream with a sample rate, whose first byte was sent at firstByte.
func NewTracker(rate int, firstByte clock.Ref, calibration Calibration) *Tracker {
	s := prior{rate, calibration, firstByte}
	return &Tracker{
		prior: s, coarse: newCoarseModel(s), last: Reading{Sent: firstByte, Received: firstByte}, changed: firstByte,
	}
}

// Observe adds a reading. It ignores one that is out of order, or that cannot be of this stream.
func (t *Tracker) Observe(r Reading) {
	const (
		jitter   = 250 * time.Millisecond // a position may go back this far through noise alone
		rounding = time.Second / 2
	)
	elapsed := r.Received.Sub(t.firstByte)
	beyondStream := r.Position > elapsed+elapsed/8+rounding // it must be the position in an earlier track
	if r.Sent < t.last.Sent || beyondStream {
		return
	}
	if r.Position < t.last.Position-jitter {
		// Some renderers show zero for a moment while they buffer. The counter has restarted only if it then advances.
		if t.fellBack == nil || r.Position <= t.fellBack.Position {
			t.fellBack = &r
			return
		}
		t.restartCounter()
	}
	if r.Position != t.last.Position {
		t.changed = r.Received
		t.speed.change(t.last, r)
	} else if t.fine != nil && len(t.fine.outliers) > 0 {
		t.speed = speedCheck{} // a stall must not be taken for slow playback
	}
	t.last = r
	t.fellBack = nil
	if t.fine == nil && r.Position%time.Second != 0 {
		t.fine = newFineModel(t.coarse.prior)
	}
	if t.fine != nil {
		t.fine.observe(r)
	} else {
		t.coarse.observe(r)
	}
	if t.holdover != nil && t.Ready() {
		t.endHoldover()
	}
}

// endHoldover switches to the restarted counter, if its estimate has become more certain than the one in holdover.
func (t *Tracker) endHoldover() {
	next, _ := t.counterEstimate() // a tracker that is ready has one
	frame := t.holdover.Line.FrameAt(next.Line.At)
	if old := t.holdover.UncertaintyAt(frame); next.Uncertainty < old {
		t.frameOffset = frame - next.Line.Frame
		t.offsetUncertainty = old + next.Uncertainty
		t.holdover = nil
	}
}

// restartCounter starts new models for a position counter that has fallen back. The audio has not jumped, so the
// estimate must not either: it goes into holdover.
func (t *Tracker) restartCounter() {
	if e := t.Estimate(); e.Measured {
		t.holdover = &e
	}
	t.speed = speedCheck{}
	calibration := t.Calibration()
	t.fine = nil
	t.coarse = newCoarseModel(prior{rate: t.rate, calibration: calibration})
}

// counterEstimate returns the estimate in the present counter's frame numbers, or false if there is none yet.
func (t *Tracker) counterEstimate() (Estimate, bool) {
	if t.fine != nil {
		return t.fine.estimate()
	}
	return t.coarse.estimate()
}

// Estimate returns the best estimate. With no usable position, that is a guess from the expected start-up time and
// drift.
func (t *Tracker) Estimate() Estimate {
	if t.holdover != nil {
		return *t.holdover
	}
	e, ok := t.counterEstimate()
	if !ok || t.WrongSpeed() {
		return Estimate{Line: t.lineFrom(0, t.firstByte.Add(t.startup()))}
	}
	e.Line.Frame += t.frameOffset
	e.Uncertainty += t.offsetUncertainty
	return e
}

// Ready reports whether the estimate is good enough to start the programme by.
func (t *Tracker) Ready() bool {
	return (t.fine != nil && t.fine.ready()) || t.coarse.ready()
}

// Moving reports whether the position has ever advanced.
func (t *Tracker) Moving() bool { return t.changed != t.firstByte }

// WrongSpeed reports whether the position runs far from real time.
func (t *Tracker) WrongSpeed() bool {
	return t.speed.wrong() || (t.fine != nil && t.fine.wrongSpeed())
}

// NextPoll returns when to poll again, given when the last poll was sent, whether or not that gave a reading. A
// position that stands still, or a renderer that does not answer, is polled ever less often.
func (t *Tracker) NextPoll(lastSent clock.Ref) clock.Ref {
	const (
		stuckAfter  = 3 * time.Second
		minInterval = 100 * time.Millisecond
		maxInterval = 5 * time.Second
	)
	unchangedFor := lastSent.Sub(t.changed)
	stuck := !t.Moving() || unchangedFor > stuckAfter+stepStride*time.Second
	unanswered := lastSent > t.last.Sent
	switch {
	case stuck, unanswered:
		return lastSent.Add(min(max(unchangedFor/20, minInterval), maxInterval))
	case t.fine != nil:
		return lastSent.Add(t.fine.interval())
	}
	return t.coarse.nextPoll()
}

// Calibration returns the calibration that the tracker was given, updated with whatever has been measured better
// since.
func (t *Tracker) Calibration() Calibration {
	const wellKnown = 100 * time.Millisecond
	m := t.calibration
	e := t.Estimate()
	if !e.Measured {
		return m
	}
	if _, sigma := t.expected(); e.Line.RateSigma*1e6 < 0.8*sigma {
		m.PPM, m.PPMSigma = e.Line.PPM(t.rate), e.Line.RateSigma*1e6
	}
	if t.fine == nil && t.coarse.kind != undecided {
		m.Stale = t.coarse.kind == cached
	}
	if t.fine != nil && t.fine.stalled {
		return m // after a stall, the line says nothing of the start
	}
	startup := e.Line.TimeOf(0).Sub(t.firstByte)
	betterThanDefault := m.Startup == 0 && startup > time.Second
	if e.UncertaintyAt(0) < wellKnown || betterThanDefault {
		m.Startup = max(startup, 1) // zero would mean not known
	}
	return m
}
