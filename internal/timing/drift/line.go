// Package drift estimates when a sound card plays each frame. The result is a line: a linear fit of time against
// frame number, whose slope gives the card's true sample rate.
//
// The signs are the same throughout:
//
//	drift     true rate / nominal rate - 1      positive: the card runs fast
//	residual  observed time - the line's time   positive: the frame was heard later than the line says
//
// A sigma is a standard error, and a z-score is a residual divided by its standard error.
package drift

import (
	"math"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Line says when each frame is heard, on a host's clock or on the reference clock: frame Frame at the time At, and
// the others at Rate from there. It also serves as an observation, which may leave Rate zero.
type Line[T clock.Instant] struct {
	Frame clock.Frame
	At    T
	Rate  float64 // frames a second

	Sigma     float64 // standard error of At, in seconds
	RateSigma float64 // standard error of Rate, as a fraction of it: 1e-6 is 1 ppm
}

// TimeOf returns when a frame is heard.
func (l Line[T]) TimeOf(frame clock.Frame) T {
	return l.At + T(clock.Seconds(float64(frame-l.Frame)/l.Rate))
}

// FrameAt returns the frame being heard at t.
func (l Line[T]) FrameAt(t T) clock.Frame {
	return l.Frame + clock.Frame(math.Floor(float64(t-l.At)/1e9*l.Rate))
}

// SigmaAt returns the standard error of TimeOf, in seconds. It adds in quadrature the error of At, the rate's
// error over the distance from At, and the crystal's wander over that distance.
func (l Line[T]) SigmaAt(frame clock.Frame) float64 {
	ahead := float64(frame-l.Frame) / l.Rate
	return math.Hypot(math.Hypot(l.Sigma, l.RateSigma*ahead), wanderBound(ahead))
}

// PPM returns the drift in parts per million. It is positive if the card runs faster than its nominal rate.
func (l Line[T]) PPM(nominal int) float64 { return (l.Rate/float64(nominal) - 1) * 1e6 }

// OnReference converts a line from a host's clock to the reference clock, and adds the clock model's uncertainty
// to the line's.
func OnReference(l Line[clock.Host], m clock.Model) Line[clock.Ref] {
	return Line[clock.Ref]{
		Frame: l.Frame, At: m.At(l.At), Rate: l.Rate / (1 + m.Skew),
		Sigma: math.Hypot(l.Sigma, m.SigmaAfter(l.At.Sub(m.Host))), RateSigma: math.Hypot(l.RateSigma, m.SkewSigma),
	}
}

// wanderBound returns how far, in seconds, a warming crystal is assumed to stray from a straight line over a time.
// A frequency that changes steadily builds up an offset of wander * time² / 2.
func wanderBound(seconds float64) float64 {
	const wander = 0.03e-6 // 0.03 ppm a second
	return wander * seconds * seconds / 2
}
