package clock

import "math"

const (
	// minBounds is how many packets in each direction a fit needs.
	minBounds = 2 * BurstSize
	// minSoftness is in seconds.
	minSoftness = 20e-9
	// minEffectiveCount is the effective count below which an envelope says nothing of its own error.
	minEffectiveCount = 4
)

// corridor is the band in which the true offset must lie, plotted against time. The outbound bounds are its
// ceiling, and the inbound bounds, negated, are its floor. Its width is the shortest round trip. The estimated
// offset is the line down its middle, which assumes that the shortest delay is the same in both directions.
type corridor struct {
	outbound, inbound bounds
	now               float64 // the time for which the offset is estimated, in seconds from the filter's origin
}

// last returns the corridor of the most recent seconds.
func (c corridor) last(seconds float64) corridor {
	return corridor{c.outbound.since(c.now - seconds), c.inbound.since(c.now - seconds), c.now}
}

func (c corridor) enough() bool { return min(len(c.outbound), len(c.inbound)) >= minBounds }

// width returns the shortest round trip, if the offset has a given slope. It is infinite if a direction has no bounds.
func (c corridor) width(skew float64) float64 {
	return c.outbound.lowest(skew, c.now) + c.inbound.lowest(-skew, c.now)
}

// variance returns the variance of an envelope's value. With many bounds it is softness² / count, whatever the
// distribution of the delays. Subtracting minEffectiveCount makes it grow steeply when there are few.
func variance(softness, count float64) float64 {
	return softness * softness / max(count-minEffectiveCount, 0.05)
}

// bestSoftness tries softnesses from 4 * near down to near / 4, and returns the one that gives the envelopes the
// least variance. Where the shortest delay is sharply defined, a small softness wins, as the very lowest bounds
// are the best. Where it is blurred, for example by uneven interrupt latency, those are outliers, and an average
// over many does better.
func (c corridor) bestSoftness(near, skew float64) float64 {
	top := 4 * near
	out := c.outbound.counts(top, skew, c.now)
	in := c.inbound.counts(top, -skew, c.now)
	best, least := top, math.Inf(1)
	for i := range softnessSteps {
		softness := math.Ldexp(top, -i)
		count := (out[i] + in[i]) / 2
		if v := variance(softness, count); count > minEffectiveCount+0.5 && v < least {
			best, least = softness, v
		}
	}
	return max(best, minSoftness)
}

// widestSkew finds the slope at which the corridor is widest, and returns it with the two envelopes at that slope.
//
// The width, out.value + in.value, is concave in the slope. Its derivative is gap = in.at - out.at, and its second
// derivative is -timeVariance / softness, summed over both envelopes. So Newton's method applies, starting from guess.
// The sign of gap also narrows a bracket, which is bisected whenever a Newton step would leave it.
func (c corridor) widestSkew(softness, guess float64) (skew float64, out, in envelope) {
	const (
		maxSkew   = 2e-3
		tolerance = 0.04 // of gap, in standard deviations of the bounds' times
	)
	low, high := -maxSkew, maxSkew
	skew = guess
	for {
		out = c.outbound.envelope(softness, skew, c.now)
		in = c.inbound.envelope(softness, -skew, c.now)
		gap := in.at - out.at
		timeVariance := out.timeVariance + in.timeVariance
		if gap > 0 {
			low = skew
		} else {
			high = skew
		}
		// The comparisons are negated so that a NaN counts as a closed bracket, or as a step outside it.
		converged := math.Abs(gap) <= tolerance*math.Sqrt(timeVariance)
		if converged || !(high-low > 1e-10) {
			return skew, out, in
		}
		skew += gap * softness / timeVariance
		if !(skew > low && skew < high) {
			skew = (low + high) / 2
		}
	}
}

// fit is the estimated offset at a corridor's time now, in seconds, and the estimated skew, each with its standard
// error.
type fit struct{ offset, skew, sigma, skewSigma float64 }

// fit estimates the line down the middle of the corridor.
//
// The variance v is the mean of the two envelopes', as a sharp one does not make up for one of few bounds.
// The measured skew has the variance v / timeVariance, as in a linear regression. It is averaged with guess, which is
// taken to have the standard error priorSkewSigma, by inverse variances. So where the bounds say little of the slope,
// the result stays near guess. The line is then turned to the new slope about the mean time of the bounds, where the
// offset is best known.
func (c corridor) fit(softness, guess float64) fit {
	const priorSkewSigma = 100e-6 // typical of two hosts' crystals
	skew, out, in := c.widestSkew(softness, guess)
	v := (variance(softness, out.count) + variance(softness, in.count)) / 2
	at := (out.at + in.at) / 2
	priorWeight := v / (v + priorSkewSigma*priorSkewSigma*(out.timeVariance+in.timeVariance))
	f := fit{skew: skew + priorWeight*(guess-skew), skewSigma: priorSkewSigma * math.Sqrt(priorWeight)}
	f.offset = (out.value-in.value)/2 + (skew-f.skew)*at
	// Half the difference of two envelopes has the variance v/2. The skew's error adds to that from at until now.
	f.sigma = math.Hypot(math.Sqrt(v/2), f.skewSigma*at)
	return f
}
