package drift

import "math"

// regression is a weighted least-squares fit of y = intercept + slope * x. Each weight is the inverse of a
// variance. The sums are kept about their running means, so that weights of very different sizes lose no
// precision.
type regression struct {
	weight, meanX, meanY float64
	xx, xy               float64 // Σw(x - meanX)² and Σw(x - meanX)(y - meanY)
}

func (r *regression) addPoint(x, y, weight float64) {
	if weight == 0 {
		return
	}
	before := r.weight
	r.weight += weight
	dx, dy := x-r.meanX, y-r.meanY
	share := weight / r.weight
	r.meanX += share * dx
	r.meanY += share * dy
	r.xx += before * share * dx * dx
	r.xy += before * share * dx * dy
}

// addSlope adds a direct measurement of the slope. As xx is the inverse variance of the fitted slope, this
// averages the two by their inverse variances.
func (r *regression) addSlope(slope, weight float64) {
	r.xx += weight
	r.xy += weight * slope
}

// slope returns the fitted slope and its standard error, which is infinite while nothing determines it.
func (r *regression) slope() (slope, sigma float64) {
	if r.xx == 0 {
		return 0, math.Inf(1)
	}
	return r.xy / r.xx, 1 / math.Sqrt(r.xx)
}

// intercept returns the value at x = 0 of the line with a slope through the weighted mean, and its standard error.
func (r *regression) intercept(slope, slopeSigma float64) (y, sigma float64) {
	return r.meanY - slope*r.meanX, math.Hypot(1/math.Sqrt(r.weight), slopeSigma*r.meanX)
}
