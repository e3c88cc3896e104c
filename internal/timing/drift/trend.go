package drift

import (
	"math"
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// A trend forgets rates with a time constant of trendMemory seconds.
	trendMemory = 4.0
	// rateLag is how many seconds old a speaker's fitted rate is, as it is the mean over about twice that time.
	rateLag = 4.0
	// typicalTrend is the standard deviation that is expected of a crystal's change of rate, 0.05 ppm a second.
	typicalTrend = 0.05e-6
	// A rate that is less certain than maxTrendSigma, as on Wi-Fi, hides any trend.
	maxTrendSigma = 0.5e-6
	// maxTrendCorrection bounds what a trend may add to a rate. More is a step, as of the reference clock.
	maxTrendCorrection = 1e-6
)

// trend follows how a line's rate changes from one fit to the next, as it does while a crystal warms up. A straight
// line is a microsecond or two off by the time that frames sent seconds ahead are heard, and the trend corrects that.
type trend struct {
	began clock.Ref         // the time of the first fit
	fits  []Line[clock.Ref] // oldest first
	// By these fractions the rate at the newest fit is really higher, and rises each second.
	offset, perSecond float64
}

func (t *trend) observe(fit Line[clock.Ref]) {
	if t.began == 0 {
		t.began = fit.At
	}
	t.fits = slices.DeleteFunc(t.fits, func(old Line[clock.Ref]) bool {
		converging := old.At.Sub(t.began).Seconds() < rateLag // a young fit's rate moves for want of data
		return converging || old.At >= fit.At || fit.At.Sub(old.At).Seconds() > 4*trendMemory
	})
	t.fits = append(t.fits[max(0, len(t.fits)+1-maxObservations):], fit)
	t.offset = 0
	t.perSecond = 0
	if fit.RateSigma > maxTrendSigma {
		return
	}
	var sums regression
	for _, old := range t.fits {
		age := fit.At.Sub(old.At).Seconds()
		sums.addPoint(-age, old.Rate/fit.Rate-1, math.Exp(-age/trendMemory)/(old.RateSigma*old.RateSigma))
	}
	sums.addSlope(0, 1/(typicalTrend*typicalTrend))
	slope, slopeSigma := sums.slope()
	smoothed, _ := sums.intercept(slope, slopeSigma)
	if offset := smoothed + slope*rateLag; math.Abs(offset) < maxTrendCorrection {
		t.offset = offset
		t.perSecond = slope
	}
}

// tangent returns the line that touches, at a frame, the curve on which the trend puts the newest fit. It is
// anchored at the fit's own frame, so that its uncertainty still grows from there.
func (t *trend) tangent(frame clock.Frame) Line[clock.Ref] {
	line := t.fits[len(t.fits)-1]
	ahead := min(max(float64(frame-line.Frame)/line.Rate, 0), 2*trendMemory)
	line.Rate *= 1 + t.offset + t.perSecond*ahead
	line.At = line.At.Add(clock.Seconds(t.perSecond * ahead * ahead / 2))
	return line
}
