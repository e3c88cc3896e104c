package lossless

import "math"

const (
	maxOrder      = 16
	couplingScale = 6 // fractional bits
)

// predictor predicts a sample as a weighted sum of the samples before it. A residual is the error of that.
type predictor struct {
	weights  [maxOrder]int64 // the oldest sample's first; a lower order leaves zeros at the start
	scale    uint            // fractional bits
	rounding int64           // is added before those bits are dropped
}

// subtract fills residuals[from:] with the residuals of the same samples of plane.
func (p *predictor) subtract(residuals, plane []int32, from int) {
	p.filter(residuals, plane, from, -1)
}

// restore turns the residuals in plane[from:] into samples.
func (p *predictor) restore(plane []int32, from int) { p.filter(plane, plane, from, 1) }

// filter fills out[from:] with each value of in, plus sign times its prediction. Values before in count as zero.
func (p *predictor) filter(out, in []int32, from int, sign int32) {
	w := &p.weights
	var start [maxOrder]int32
	for i := from; i < len(out); i++ {
		s := &start
		if i < maxOrder {
			copy(start[maxOrder-i:], in)
		} else {
			s = (*[maxOrder]int32)(in[i-maxOrder : i])
		}
		term := func(i int) int64 { return w[i] * int64(s[i]) }
		sum := p.rounding + term(0) + term(1) + term(2) + term(3) + term(4) + term(5) + term(6) + term(7) +
			term(8) + term(9) + term(10) + term(11) + term(12) + term(13) + term(14) + term(15)
		out[i] = in[i] + sign*int32(sum>>(p.scale&63))
	}
}

// coupling predicts a channel's residual from that of the channel before, in the same frame.
type coupling int8

// fitCoupling returns the coupling with the least squared error.
func fitCoupling(residuals, neighbours []int32) coupling {
	correlation := 0.0
	energy := 1.0
	for i, residual := range residuals {
		neighbour := float64(neighbours[i])
		correlation += neighbour * float64(residual)
		energy += neighbour * neighbour
	}
	return coupling(min(max(math.Round(correlation/energy*(1<<couplingScale)), math.MinInt8), math.MaxInt8))
}

// floor returns the prediction rounded down, as in the first format.
func (c coupling) floor(neighbour int32) int32 {
	return int32(int64(c) * int64(neighbour) >> couplingScale)
}

// round returns the prediction rounded to the nearest, as in the second format.
func (c coupling) round(neighbour int32) int32 {
	return int32((int64(c)*int64(neighbour) + 1<<(couplingScale-1)) >> couplingScale)
}
