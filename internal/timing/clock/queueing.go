package clock

import "math"

// This file guards the filter against a standing queue. While a queue never empties, the envelope of its packets lies
// above the true one, and may look just as sharp. Only the longer round trip gives it away.

// standingQueue returns by how many seconds the shortest recent round trip exceeds the shortest that is known.
//
// An error in the skew, or a wandering crystal, narrows a long window's corridor too. So that much is allowed for, and
// an old round trip slowly loses its say.
func (f *Filter) standingQueue(all corridor) float64 {
	if !f.fitted {
		return 0
	}
	recent, shortest := math.Inf(1), math.Inf(1)
	for window := shortestWindow; window <= longestWindow; window *= 2 {
		width := all.last(window).width(f.latest.Skew)
		if math.IsInf(recent, 1) {
			recent = width
		}
		shortest = min(shortest, width+f.latest.SkewSigma*window+wander*window*window/2)
	}
	byChance := 100e-6 + 6*f.softness // how much wider a window of few packets may be than a long one
	return max(recent-shortest-byChance, 0)
}

// queueBias returns how far, in seconds, a standing queue may have moved an estimate of the offset.
//
// That is at most half of the queue, which it reaches if the queue is all in one direction. But a path that has become
// longer in both directions, as when a radio lowers its rate, biases nothing. So the bias is also taken to be no more
// than the estimate's disagreement with the model from before the queue.
func (f *Filter) queueBias(queue, offset float64, now Host) float64 {
	return min(queue/2, math.Abs(offset-f.offsetOf(f.beforeQueue, now)))
}
