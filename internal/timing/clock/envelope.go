package clock

import (
	"math"
	"slices"
)

// bound is an offset plus the delay of one packet, so never less than the offset. Both are in seconds.
type bound struct{ at, value float64 }

// carried is the value, taken along a slope to time now. The conversion makes it round alike at each use.
func (p bound) carried(slope, now float64) float64 { return p.value - float64(slope*(p.at-now)) }

// bounds are those of one direction, oldest first.
type bounds []bound

func (b bounds) lowest(slope, now float64) float64 {
	least := math.Inf(1)
	for _, p := range b {
		if value := p.carried(slope, now); value < least {
			least = value
		}
	}
	return least
}

// envelope is a soft minimum: a bound counts e times less for each softness that it lies higher.
type envelope struct {
	value      float64 // at time now
	at, spread float64 // the mean time of the bounds that count, from now, and its variance
	count      float64 // how many do, in effect
}

func (b bounds) envelope(softness, slope, now float64) envelope {
	const negligible = 8
	least, sharpness := b.lowest(slope, now), 1/softness
	var sum, squares, t, tt float64
	for _, p := range b {
		if height := (p.carried(slope, now) - least) * sharpness; height < negligible {
			w, at := math.Exp(-height), p.at-now
			sum, squares, t, tt = sum+w, squares+w*w, t+w*at, tt+w*at*at
		}
	}
	t /= sum
	return envelope{least - softness*math.Log(sum), t, max(tt/sum-t*t, 0), sum * sum / squares}
}

const rungs = 5

// counts gives the envelope's count at a softness, at half of it, and so on. Halving squares each weight.
func (b bounds) counts(softness, slope, now float64) (counts [rungs]float64) {
	least := b.lowest(slope, now)
	var sums [rungs + 1]float64
	for _, p := range b {
		w := math.Exp((least - p.carried(slope, now)) / softness)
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

// thin drops the quarter that lie highest over their neighbours, as those count least, whatever their
// age. It spares the newest.
func (b bounds) thin(slope float64) bounds {
	const neighbours = 32
	older := (len(b)/neighbours - 2) * neighbours
	heights := make([]float64, 0, older)
	for group := range slices.Chunk(b[:older], neighbours) {
		least := group.lowest(slope, 0)
		for _, p := range group {
			heights = append(heights, p.carried(slope, 0)-least)
		}
	}
	limit, kept := slices.Sorted(slices.Values(heights))[older*3/4], b[:0]
	for i, p := range b {
		if i >= older || heights[i] < limit {
			kept = append(kept, p)
		}
	}
	return kept
}
