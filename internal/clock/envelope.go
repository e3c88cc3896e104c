package clock

import "math"

const (
	envelopePoints = 3 // the lowest bounds that place an envelope
	spreadPoints   = 8 // the lowest bounds that tell how sharp it is
)

// bound is an offset plus the delay of one packet, so never less than the offset. Both are in seconds.
type bound struct{ at, value float64 }

// bounds are those of one direction, oldest first.
type bounds []bound

// lowest fills out with the bounds that lie lowest over a line of the slope, measured at time now.
func (b bounds) lowest(out []bound, slope, now float64) {
	for i := range out {
		out[i].value = math.Inf(1)
	}
	last := len(out) - 1
	for _, p := range b {
		p.value -= slope * (p.at - now)
		if p.value >= out[last].value {
			continue
		}
		i := last
		for ; i > 0 && out[i-1].value > p.value; i-- {
			out[i] = out[i-1]
		}
		out[i] = p
	}
}

// envelope is the centre of the lowest few bounds.
func (b bounds) envelope(slope, now float64) (centre bound) {
	var low [envelopePoints]bound
	b.lowest(low[:], slope, now)
	for _, p := range low {
		centre.at += p.at / envelopePoints
		centre.value += p.value / envelopePoints
	}
	return centre
}

// spacing is the mean step from one of the lowest bounds to the next.
func (b bounds) spacing(slope, now float64) float64 {
	var low [spreadPoints]bound
	b.lowest(low[:], slope, now)
	return (low[spreadPoints-1].value - low[0].value) / (spreadPoints - 1)
}

// since drops the bounds from before a time.
func (b bounds) since(at float64) bounds {
	for len(b) > 0 && b[0].at < at {
		b = b[1:]
	}
	return b
}

// thin keeps the lower of each pair in the older half. Old bounds matter only if they are low.
func (b bounds) thin(slope float64) bounds {
	older, kept := len(b)/4*2, b[:0]
	for i := 0; i < older; i += 2 {
		first, next := b[i], b[i+1]
		if next.value-first.value < slope*(next.at-first.at) {
			first = next
		}
		kept = append(kept, first)
	}
	return append(kept, b[older:]...)
}

// fit is an offset at some time and its slope, each with a standard error.
type fit struct{ offset, skew, sigma, skewSigma float64 }

// fitCorridor finds the line that runs down the middle of the widest corridor between the outward
// bounds, which lie over the offset, and the homeward ones, which lie over its negative.
func fitCorridor(outward, homeward bounds, now float64) fit {
	const (
		maxSkew     = 2e-3
		usualSkew   = 100e-6 // between two hosts' crystals
		resolution  = 50e-9
		endPerSpace = 3 // an end of the line is this many spacings unsure: 2.3 in TestACorridorStatesItsTrueErrors, and a margin
	)
	// The width is concave in the slope, and grows with it while the outward envelope rests on
	// earlier bounds than the homeward one.
	low, high := -maxSkew, maxSkew
	for high-low > 1e-10 {
		if mid := (low + high) / 2; outward.envelope(mid, now).at < homeward.envelope(-mid, now).at {
			low = mid
		} else {
			high = mid
		}
	}
	first, last := max(outward[0].at, homeward[0].at), min(outward[len(outward)-1].at, homeward[len(homeward)-1].at)
	span := max(last-first, 1e-3)
	f := fit{skew: low}
	f.sigma = max(endPerSpace*(outward.spacing(low, now)+homeward.spacing(-low, now))/2, resolution)
	f.skewSigma = 1.7 * f.sigma / span

	trust := usualSkew * usualSkew / (usualSkew*usualSkew + f.skewSigma*f.skewSigma)
	f.skew, f.skewSigma = f.skew*trust, f.skewSigma*math.Sqrt(trust)
	f.offset = (outward.envelope(f.skew, now).value - homeward.envelope(-f.skew, now).value) / 2
	f.sigma = math.Hypot(f.sigma, f.skewSigma*(now-last))
	return f
}
