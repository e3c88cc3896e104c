package polled

import (
	"cmp"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const maxAnchors = 7

// anchors are the moments at which a cached position was up to date, oldest first: see coarseModel.anchor. They
// come minutes apart, and a brief stall of the audio between two of them looks just like drift. So the rate is the
// median of the intervals' rates, and the phase is the last anchor's.
type anchors []drift.Line[clock.Ref]

// with appends an anchor, and keeps the newest maxAnchors.
func (a anchors) with(next drift.Line[clock.Ref]) anchors {
	return append(a[max(0, len(a)+1-maxAnchors):], next)
}

// line returns the line through the last anchor, or false if there is no anchor.
func (a anchors) line(s prior) (drift.Line[clock.Ref], bool) {
	if len(a) == 0 {
		return drift.Line[clock.Ref]{}, false
	}
	type rate struct{ ppm, sigma float64 }
	var expected rate
	expected.ppm, expected.sigma = s.expected()
	var rates []rate
	for i, later := range a[1:] {
		seconds := later.At.Sub(a[i].At).Seconds()
		r := rate{
			ppm:   (float64(later.Frame-a[i].Frame)/float64(s.rate)/seconds - 1) * 1e6,
			sigma: math.Hypot(later.Sigma, a[i].Sigma) / seconds * 1e6,
		}
		// A drift too large for a crystal is used only when there is another interval to compare it with.
		if len(a) > 2 || math.Abs(r.ppm) < 1.5*crystalPPM {
			rates = append(rates, r)
		}
	}
	if len(rates) == 0 || s.calibration.PPMSigma != 0 {
		rates = append(rates, expected)
	}
	// With an even count, the faster of the middle two is taken, as a stall makes an interval seem slow.
	slices.SortFunc(rates, func(a, b rate) int { return cmp.Compare(a.ppm, b.ppm) })
	median := rates[len(rates)/2]
	// The rates within two standard errors of the median are averaged by their inverse variances.
	var sum, weight float64
	for _, r := range rates {
		if math.Abs(r.ppm-median.ppm) <= 2*math.Hypot(r.sigma, median.sigma) {
			sum += r.ppm / (r.sigma * r.sigma)
			weight += 1 / (r.sigma * r.sigma)
		}
	}
	estimator := drift.NewEstimator[clock.Ref](s.rate)
	estimator.SetPrior(sum/weight, 1/math.Sqrt(weight))
	estimator.Observe(a[len(a)-1])
	return estimator.Line()
}
