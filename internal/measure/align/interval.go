package align

import "github.com/driftless/driftless/internal/measure/match"

// interval is a range of time, in seconds.
type interval struct{ from, to float64 }

func (v interval) length() float64 { return max(0, v.to-v.from) }

func (v interval) intersect(other interval) interval {
	return interval{max(v.from, other.from), min(v.to, other.to)}
}

// mapped returns the same interval on the timeline that the line leads to.
func (v interval) mapped(l match.Line) interval { return interval{l.At(v.from), l.At(v.to)} }

// windowCentres spreads at most limit times evenly over the interval. They are at least 0.5 s from
// its ends and from each other.
func (v interval) windowCentres(limit int) []float64 {
	const halfWindow = 0.5
	inner := interval{v.from + halfWindow, v.to - halfWindow}
	centres := make([]float64, min(limit, int(inner.length()/halfWindow)))
	for i := range centres {
		centres[i] = inner.from + inner.length()*(float64(i)+0.5)/float64(len(centres))
	}
	return centres
}
