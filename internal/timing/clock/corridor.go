package clock

import "math"

const (
	fewestBounds = 2 * BurstSize
	resolution   = 20e-9 // the least softness
	// An envelope that rests on fewer bounds than this tells nothing of its own error.
	fewestCounted = 4
)

// corridor is the room between the outward bounds, which lie over the offset, and the homeward ones,
// which lie over its negative. Both are seen from time now.
type corridor struct {
	outward, homeward bounds
	now               float64
}

// last keeps so many seconds.
func (c corridor) last(seconds float64) corridor {
	return corridor{c.outward.since(c.now - seconds), c.homeward.since(c.now - seconds), c.now}
}

func (c corridor) enough() bool { return min(len(c.outward), len(c.homeward)) >= fewestBounds }

// variance is that of an envelope's value. With many bounds it is softness² / count, whatever their distribution.
func variance(softness, count float64) float64 {
	return softness * softness / max(count-fewestCounted, 0.05)
}

// bestSoftness looks within four times either way for the softness that places the envelopes best.
// Where the shortest delay is sharp, the very lowest bounds do that. Where it is blurred, as by
// interrupts that come unevenly, those are stragglers, and many together do better.
func (c corridor) bestSoftness(near, skew float64) float64 {
	top := 4 * near
	out, home := c.outward.counts(top, skew, c.now), c.homeward.counts(top, -skew, c.now)
	best, least := top, math.Inf(1)
	for i := range rungs {
		softness, count := math.Ldexp(top, -i), (out[i]+home[i])/2
		if v := variance(softness, count); count > fewestCounted+0.5 && v < least {
			best, least = softness, v
		}
	}
	return max(best, resolution)
}

// widest finds the slope at which the corridor is widest, by Newton's method from a guess. The width is
// concave in the slope, and grows with it while the outward envelope rests on earlier bounds than the homeward one.
func (c corridor) widest(softness, guess float64) (skew float64, out, home envelope) {
	const maxSkew, closeEnough = 2e-3, 0.04
	low, high := -maxSkew, maxSkew
	for skew = guess; ; {
		out, home = c.outward.envelope(softness, skew, c.now), c.homeward.envelope(softness, -skew, c.now)
		gap, spread := home.at-out.at, out.spread+home.spread
		if gap > 0 {
			low = skew
		} else {
			high = skew
		}
		if math.Abs(gap) <= closeEnough*math.Sqrt(spread) || !(high-low > 1e-10) {
			return skew, out, home
		}
		if skew += gap * softness / spread; !(skew > low && skew < high) {
			skew = (low + high) / 2
		}
	}
}

// fit is an offset at some time and its slope, each with a standard error.
type fit struct{ offset, skew, sigma, skewSigma float64 }

// fit finds the line down the middle. Where the bounds say little of its slope, that stays near the guess.
func (c corridor) fit(softness, guess float64) fit {
	const usualSkew = 100e-6 // between two hosts' crystals
	skew, out, home := c.widest(softness, guess)
	v, at := variance(softness, (out.count+home.count)/2), (out.at+home.at)/2
	doubt := v / (v + usualSkew*usualSkew*(out.spread+home.spread))
	f := fit{skew: skew + doubt*(guess-skew), skewSigma: usualSkew * math.Sqrt(doubt)}
	f.offset = (out.value-home.value)/2 + (skew-f.skew)*at
	f.sigma = math.Hypot(math.Sqrt(v/2), f.skewSigma*at)
	return f
}
