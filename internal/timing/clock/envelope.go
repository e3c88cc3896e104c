package clock

import (
	"math"
	"slices"
)

// bound is one packet's measurement: its receive time less its send time, each on its own clock. That is the packet's
// delay plus the clock offset (outbound) or minus it (inbound). As a delay is positive, it is an upper bound on the
// offset, or on the offset's negative.
type bound struct {
	at    float64 // host time, in seconds from the filter's origin
	value float64 // in seconds
}

// projected returns the bound's value, moved along a slope to the time now. The explicit conversion stops the
// compiler from fusing the multiplication and the subtraction, so that the result is rounded alike wherever it is
// computed.
func (p bound) projected(slope, now float64) float64 { return p.value - float64(slope*(p.at-now)) }

// bounds holds the measurements of one direction, oldest first.
type bounds []bound

// lowest returns the least of the projected values.
func (b bounds) lowest(slope, now float64) float64 {
	least := math.Inf(1)
	for _, p := range b {
		if value := p.projected(slope, now); value < least {
			least = value
		}
	}
	return least
}

// envelope is the lower envelope of some bounds, taken as a soft minimum. A bound whose projected value lies h above
// the lowest has the weight w = exp(-h / softness). A softness near zero gives the plain minimum, and a larger one
// averages over more packets.
type envelope struct {
	value        float64 // at the time now: lowest - softness * ln(Σw)
	at           float64 // the weighted mean time of the bounds, in seconds from now, and so negative
	timeVariance float64 // the weighted variance of their times
	count        float64 // the effective number of bounds: (Σw)² / Σw²
}

func (b bounds) envelope(softness, slope, now float64) envelope {
	const negligible = 8 // a weight below exp(-8) is left out
	least := b.lowest(slope, now)
	sharpness := 1 / softness
	var sumW, sumWW, sumWT, sumWTT float64
	for _, p := range b {
		if height := (p.projected(slope, now) - least) * sharpness; height < negligible {
			w := math.Exp(-height)
			t := p.at - now
			sumW += w
			sumWW += w * w
			sumWT += w * t
			sumWTT += w * t * t
		}
	}
	meanT := sumWT / sumW
	return envelope{
		value:        least - softness*math.Log(sumW),
		at:           meanT,
		timeVariance: max(sumWTT/sumW-meanT*meanT, 0),
		count:        sumW * sumW / sumWW,
	}
}

// softnessSteps is how many softnesses are compared, each half of the one before.
const softnessSteps = 5

// counts returns the envelope's effective count at a softness, at half of it, and so on. Halving the softness
// squares each weight, so one pass gives them all: Σw² at one softness is Σw at the next.
func (b bounds) counts(softness, slope, now float64) (counts [softnessSteps]float64) {
	least := b.lowest(slope, now)
	var sums [softnessSteps + 1]float64
	for _, p := range b {
		w := math.Exp((least - p.projected(slope, now)) / softness)
		for i := 0; i < len(sums) && w > 1e-4; i++ {
			sums[i] += w
			w *= w
		}
	}
	for i := range counts {
		counts[i] = sums[i] * sums[i] / sums[i+1]
	}
	return counts
}

// since drops the bounds from before a time.
func (b bounds) since(at float64) bounds {
	for len(b) > 0 && b[0].at < at {
		b = b[1:]
	}
	return b
}

// thin drops about a quarter of the bounds, to limit memory and work. It splits them into groups of 32 neighbours,
// and drops those that lie highest above their group's lowest, since they have the least weight whatever their
// age. The newest 64 or more are all kept.
func (b bounds) thin(slope float64) bounds {
	const neighbours = 32
	older := (len(b)/neighbours - 2) * neighbours
	heights := make([]float64, 0, older)
	for group := range slices.Chunk(b[:older], neighbours) {
		least := group.lowest(slope, 0)
		for _, p := range group {
			heights = append(heights, p.projected(slope, 0)-least)
		}
	}
	limit := slices.Sorted(slices.Values(heights))[older*3/4]
	kept := b[:0]
	for i, p := range b {
		if i >= older || heights[i] < limit {
			kept = append(kept, p)
		}
	}
	return kept
}
