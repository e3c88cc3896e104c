// Package drift fits the line that says when a card plays each frame.
package drift

import (
	"math"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Line says when each frame is heard, on a host's clock or on the reference clock.
type Line[T clock.Instant] struct {
	Frame clock.Frame
	At    T
	Rate  float64 // frames a second

	Sigma     float64 // standard error of At, in seconds
	RateSigma float64 // standard error of Rate, as a share of it
}

// TimeOf is when a frame is heard.
func (l Line[T]) TimeOf(frame clock.Frame) T {
	return l.At + T(clock.Seconds(float64(frame-l.Frame)/l.Rate))
}

// FrameAt is the frame being heard at t.
func (l Line[T]) FrameAt(t T) clock.Frame {
	return l.Frame + clock.Frame(math.Floor(float64(t-l.At)/1e9*l.Rate))
}

// SigmaAt is the standard error of TimeOf, in seconds.
func (l Line[T]) SigmaAt(frame clock.Frame) float64 {
	ahead := float64(frame-l.Frame) / l.Rate
	return math.Hypot(math.Hypot(l.Sigma, l.RateSigma*ahead), bend(ahead))
}

// PPM is the drift: how much faster than its nominal rate the card runs.
func (l Line[T]) PPM(nominal int) float64 { return (l.Rate/float64(nominal) - 1) * 1e6 }

// OnReference restates a line on the reference clock.
func OnReference(l Line[clock.Host], m clock.Model) Line[clock.Ref] {
	return Line[clock.Ref]{
		Frame: l.Frame, At: m.At(l.At), Rate: l.Rate / (1 + m.Skew),
		Sigma: math.Hypot(l.Sigma, m.SigmaAfter(l.At.Sub(m.Host))), RateSigma: math.Hypot(l.RateSigma, m.SkewSigma),
	}
}

// bend is how far a warming crystal is taken to stray from a straight line in so many seconds.
func bend(seconds float64) float64 {
	const wander = 0.03e-6 // change of rate per second
	return wander * seconds * seconds / 2
}
