package clock

import (
	"math"
	"time"
)

// Model is a linear map from a host's time t to a reference clock: Ref + (t - Host) * (1 + Skew).
type Model struct {
	Host Host    // the instant at which the model is anchored
	Ref  Ref     // what the reference clock showed at that instant
	Skew float64 // the frequency error; positive if the reference clock runs faster than the host's

	// The standard errors leave out any fixed asymmetry of the network path, which timestamps cannot reveal.
	Sigma     float64 // of Ref, in seconds
	SkewSigma float64 // of Skew
}

// At converts a host time to reference time.
func (m Model) At(t Host) Ref {
	d := t.Sub(m.Host)
	return m.Ref.Add(d + Seconds(d.Seconds()*m.Skew))
}

// SigmaAfter returns the standard error, in seconds, of a conversion d after the model's own instant: Sigma and
// SkewSigma * d, added in quadrature.
func (m Model) SigmaAfter(d time.Duration) float64 {
	return math.Hypot(m.Sigma, m.SkewSigma*d.Seconds())
}

// HostAt converts a reference time to host time. It is the inverse of At.
func (m Model) HostAt(t Ref) Host { return m.Host.Add(Seconds(t.Sub(m.Ref).Seconds() / (1 + m.Skew))) }

// Holdover extrapolates the model to a later time with no new measurements. The frequency is kept. Sigma grows by
// the frequency's uncertainty, and by wander * age² / 2, the offset that a steadily changing frequency builds up.
func (m Model) Holdover(now Host) Model {
	age := now.Sub(m.Host)
	return Model{
		Host: now, Ref: m.At(now), Skew: m.Skew,
		Sigma:     math.Hypot(m.SigmaAfter(age), wander*age.Seconds()*age.Seconds()/2),
		SkewSigma: m.SkewSigma,
	}
}
