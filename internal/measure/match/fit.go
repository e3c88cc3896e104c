package match

import (
	"math"
	"math/rand/v2"
)

// Pair is one instant on two timelines, in seconds.
type Pair struct{ From, To float64 }

// Line maps one timeline to another: To = Stretch*From + Offset. Stretch is the time-scale factor.
type Line struct{ Stretch, Offset float64 }

// At maps a time on the first timeline to the second.
func (l Line) At(from float64) float64 { return l.Stretch*from + l.Offset }

// Inverse returns the line from the second timeline to the first.
func (l Line) Inverse() Line { return Line{1 / l.Stretch, -l.Offset / l.Stretch} }

// Fit finds the line that most pairs lie within tolerance of, by RANSAC and then least squares. It
// returns those pairs, the inliers, in their original order. The result is deterministic. If all the
// pairs have the same From, the stretch is 1.
func Fit(pairs []Pair, tolerance float64) (line Line, inliers []Pair) {
	if len(pairs) == 0 {
		return Line{Stretch: 1}, nil
	}
	line = ransac(pairs, tolerance)
	inliers = inliersOf(pairs, line, tolerance)
	const refits = 3
	for range refits {
		if len(inliers) == 0 {
			break
		}
		line = leastSquares(inliers)
		inliers = inliersOf(pairs, line, tolerance)
	}
	return line, inliers
}

// ransac returns the line through two of the pairs that has the least sum of squared residuals, each
// capped at tolerance. It tries every two pairs if there are at most 32, or else 1024 random choices.
func ransac(pairs []Pair, tolerance float64) Line {
	const trials = 1024
	best := Line{1, pairs[0].To - pairs[0].From}
	leastCost := math.Inf(1)
	random := rand.New(rand.NewPCG(1, 0))
	n := len(pairs)
	exhaustive := n <= trials/n
	for trial := range trials {
		a, b := pairs[random.IntN(n)], pairs[random.IntN(n)]
		if exhaustive {
			if trial == n*n {
				break
			}
			a, b = pairs[trial/n], pairs[trial%n]
		}
		line := leastSquares([]Pair{a, b})
		cost := 0.0
		for _, p := range pairs {
			residual := p.To - line.At(p.From)
			cost += min(residual*residual, tolerance*tolerance)
		}
		if cost < leastCost {
			best, leastCost = line, cost
		}
	}
	return best
}

func inliersOf(pairs []Pair, line Line, tolerance float64) (inliers []Pair) {
	for _, p := range pairs {
		if math.Abs(p.To-line.At(p.From)) <= tolerance {
			inliers = append(inliers, p)
		}
	}
	return inliers
}

func leastSquares(pairs []Pair) Line {
	// The sums are relative to the first pair, so that equal times have a spread of exactly zero.
	origin := pairs[0]
	n := float64(len(pairs))
	var x, y, xx, xy float64
	for _, p := range pairs {
		dx, dy := p.From-origin.From, p.To-origin.To
		x += dx
		y += dy
		xx += dx * dx
		xy += dx * dy
	}
	stretch := 1.0
	if spread := xx - x*x/n; spread > 0 {
		stretch = (xy - x*y/n) / spread
	}
	return Line{stretch, origin.To + y/n - stretch*(origin.From+x/n)}
}
