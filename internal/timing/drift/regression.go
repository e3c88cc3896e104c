package drift

import "math"

// regression is a weighted straight-line fit. It keeps its sums about their running means, so that
// weights of very different sizes lose no precision.
type regression struct {
	weight, meanX, meanY float64
	xx, xy               float64
}

func (r *regression) addPoint(x, y, weight float64) {
	if weight == 0 {
		return
	}
	before := r.weight
	r.weight += weight
	dx, dy, share := x-r.meanX, y-r.meanY, weight/r.weight
	r.meanX += share * dx
	r.meanY += share * dy
	r.xx += before * share * dx * dx
	r.xy += before * share * dx * dy
}

// addSlope adds a direct measurement of the slope.
func (r *regression) addSlope(slope, weight float64) {
	r.xx += weight
	r.xy += weight * slope
}

func (r *regression) slope() (slope, sigma float64) {
	if r.xx == 0 {
		return 0, math.Inf(1)
	}
	return r.xy / r.xx, 1 / math.Sqrt(r.xx)
}

// intercept is the line's value at zero.
func (r *regression) intercept(slope, slopeSigma float64) (y, sigma float64) {
	return r.meanY - slope*r.meanX, math.Hypot(1/math.Sqrt(r.weight), slopeSigma*r.meanX)
}
