package clock

import "math"

const (
	fewestPoints = 3 // the lowest bounds that place an envelope
	mostPoints   = 40
	spreadPoints = 8 // the lowest bounds that tell how sharp it is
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
func (b bounds) envelope(points int, slope, now float64) (centre bound) {
	var room [mostPoints]bound
	low := room[:points]
	b.lowest(low, slope, now)
	for _, p := range low {
		centre.at += p.at / float64(points)
		centre.value += p.value / float64(points)
	}
	return centre
}

// spacing is the mean step from one bound to the next: among the very lowest, and among those above
// them. With too few bounds to tell, the two are alike.
func (b bounds) spacing(slope, now float64) (edge, body float64) {
	var room [mostPoints]bound
	low := room[:min(max(len(b)/6, spreadPoints), mostPoints)]
	b.lowest(low, slope, now)
	edge = (low[spreadPoints-1].value - low[0].value) / (spreadPoints - 1)
	if above := len(low) - spreadPoints; above >= spreadPoints {
		return edge, (low[len(low)-1].value - low[spreadPoints-1].value) / float64(above)
	}
	return edge, edge
}

// widest is the slope of the widest corridor. The width is concave in the slope, and grows with it
// while the outward envelope rests on earlier bounds than the homeward one.
func widest(outward, homeward bounds, points int, now float64) float64 {
	const maxSkew = 2e-3
	low, high := -maxSkew, maxSkew
	for high-low > 1e-10 {
		if mid := (low + high) / 2; outward.envelope(points, mid, now).at < homeward.envelope(points, -mid, now).at {
			low = mid
		} else {
			high = mid
		}
	}
	return low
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
		blurred     = 1.7    // chance seldom makes a sharp edge look so
		usualSkew   = 100e-6 // between two hosts' crystals
		resolution  = 50e-9
		endPerSpace = 3 // an end of the line is this many spacings unsure: 2.3 in TestACorridorStatesItsTrueErrors, and a margin
	)
	points := fewestPoints
	f := fit{skew: widest(outward, homeward, points, now)}
	outEdge, outBody := outward.spacing(f.skew, now)
	homeEdge, homeBody := homeward.spacing(-f.skew, now)
	spacing := (outEdge + homeEdge) / 2
	// Where the shortest delay is sharp, the very lowest bounds place it best. Where it is blurred, as by
	// a relay that wakes unevenly, they are stragglers that lie far apart, and many together do better.
	if blur := (outEdge + homeEdge) / (outBody + homeBody + resolution); blur > blurred {
		points = int(min(fewestPoints*blur*blur, mostPoints, float64(min(len(outward), len(homeward))/8)))
		f.skew, spacing = widest(outward, homeward, points, now), spacing*math.Cbrt(fewestPoints/float64(points)) // the root found by simulation
	}
	first, last := max(outward[0].at, homeward[0].at), min(outward[len(outward)-1].at, homeward[len(homeward)-1].at)
	span := max(last-first, 1e-3)
	f.sigma = max(endPerSpace*spacing, resolution)
	f.skewSigma = 1.7 * f.sigma / span

	trust := usualSkew * usualSkew / (usualSkew*usualSkew + f.skewSigma*f.skewSigma)
	f.skew, f.skewSigma = f.skew*trust, f.skewSigma*math.Sqrt(trust)
	f.offset = (outward.envelope(points, f.skew, now).value - homeward.envelope(points, -f.skew, now).value) / 2
	f.sigma = math.Hypot(f.sigma, f.skewSigma*(now-last))
	return f
}
