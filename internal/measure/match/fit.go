package match

import (
	"math"
	"math/rand/v2"
)

// Pair is one instant on two clocks, in seconds.
type Pair struct{ From, To float64 }

// Line is To = Stretch*From + Offset.
type Line struct{ Stretch, Offset float64 }

// At is the instant on the second clock.
func (l Line) At(from float64) float64 { return l.Stretch*from + l.Offset }

// Inverse leads from the second clock to the first.
func (l Line) Inverse() Line { return Line{1 / l.Stretch, -l.Offset / l.Stretch} }

// Fit finds the line that most pairs lie within tolerance of, and gives those pairs in their order.
// The same pairs always give the same line. If they show no slope, the stretch is 1.
func Fit(pairs []Pair, tolerance float64) (line Line, inliers []Pair) {
	if len(pairs) == 0 {
		return Line{Stretch: 1}, nil
	}
	line = consensus(pairs, tolerance)
	inliers = near(pairs, line, tolerance)
	const refits = 3
	for range refits {
		if len(inliers) == 0 {
			break
		}
		line = leastSquares(inliers)
		inliers = near(pairs, line, tolerance)
	}
	return line, inliers
}

// consensus tries lines through two pairs: all of them if they are few, else a sample.
func consensus(pairs []Pair, tolerance float64) Line {
	const trials = 1024
	best, least := Line{1, pairs[0].To - pairs[0].From}, math.Inf(1)
	random, n := rand.New(rand.NewPCG(1, 0)), len(pairs)
	few := n <= trials/n
	for trial := range trials {
		a, b := pairs[random.IntN(n)], pairs[random.IntN(n)]
		if few {
			if trial == n*n {
				break
			}
			a, b = pairs[trial/n], pairs[trial%n]
		}
		line, cost := leastSquares([]Pair{a, b}), 0.0
		for _, p := range pairs {
			miss := p.To - line.At(p.From)
			cost += min(miss*miss, tolerance*tolerance)
		}
		if cost < least {
			best, least = line, cost
		}
	}
	return best
}

func near(pairs []Pair, line Line, tolerance float64) (inliers []Pair) {
	for _, p := range pairs {
		if math.Abs(p.To-line.At(p.From)) <= tolerance {
			inliers = append(inliers, p)
		}
	}
	return inliers
}

func leastSquares(pairs []Pair) Line {
	// Sums are taken from the first pair, so that equal instants have no spread at all.
	origin, n := pairs[0], float64(len(pairs))
	var x, y, xx, xy float64
	for _, p := range pairs {
		dx, dy := p.From-origin.From, p.To-origin.To
		x, y, xx, xy = x+dx, y+dy, xx+dx*dx, xy+dx*dy
	}
	stretch := 1.0
	if spread := xx - x*x/n; spread > 0 {
		stretch = (xy - x*y/n) / spread
	}
	return Line{stretch, origin.To + y/n - stretch*(origin.From+x/n)}
}
