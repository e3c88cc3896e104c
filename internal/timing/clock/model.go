package clock

import (
	"math"
	"time"
)

// Model maps a host's time to a reference clock.
type Model struct {
	Host Host    // an instant,
	Ref  Ref     // and what the reference clock showed then
	Skew float64 // reference seconds per host second, less one

	// Standard errors, which leave out any fixed difference between the two directions of the path.
	Sigma     float64 // of Ref, in seconds
	SkewSigma float64
}

// At converts a host time.
func (m Model) At(t Host) Ref {
	d := t.Sub(m.Host)
	return m.Ref.Add(d + Seconds(d.Seconds()*m.Skew))
}

// SigmaAfter is the standard error, in seconds, of a time d past the model's own instant.
func (m Model) SigmaAfter(d time.Duration) float64 {
	return math.Hypot(m.Sigma, m.SkewSigma*d.Seconds())
}

// HostAt undoes At.
func (m Model) HostAt(t Ref) Host { return m.Host.Add(Seconds(t.Sub(m.Ref).Seconds() / (1 + m.Skew))) }
