// Package binaural renders 5.1 for two ears in sub-bands: on headphones, or through two
// loudspeakers whose crosstalk it cancels. docs/headphones.md has the model and the figures.
package binaural

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/binaural/subband"
)

// Layout is what a Renderer takes. The side channels are the surrounds, at 110 degrees.
const Layout = audio.FrontLeft | audio.FrontRight | audio.Centre | audio.LFE | audio.SideLeft | audio.SideRight

const (
	front    azimuth = 30
	surround azimuth = 110

	// eachEar shares a channel's power between two ears.
	eachEar = math.Sqrt2 / 2

	// regularisation holds the canceller's boost to about 1/(2√regularisation).
	regularisation = 0.02

	// windowHops is the bank's oversampling. Four would reconstruct, but a delayed tone would alias.
	windowHops = 8
)

// placement is how a channel reaches the output on its own side, and the other.
type placement struct {
	response func(hz float64) (near, far complex128)
	lag      float64 // seconds until the bulk of the far response
}

// ForHeadphones renders for headphones, at any rate from audio.MinRate to audio.MaxRate.
func ForHeadphones(rate int) *Renderer {
	return newRenderer(rate, heardFrom(front), middle(), heardFrom(surround))
}

// ForLoudspeakers renders for two loudspeakers at ±30 degrees. A front channel reaches its own ear
// alone, and the surrounds reach the ears as they do on headphones.
func ForLoudspeakers(rate int) *Renderer {
	oneEar := placement{func(float64) (near, far complex128) { return 1, 0 }, front.lag()}
	return newRenderer(rate, withoutCrosstalk(oneEar), middle(), withoutCrosstalk(heardFrom(surround)))
}

// newBank keeps a sub-band sample between 0.5 and 1 ms, so the bands are alike at every rate.
func newBank(rate int) *subband.Bank {
	hop := 1 << (bits.Len(uint(rate/1000)) - 1)
	return subband.New(windowHops*hop, hop)
}

func middle() placement {
	return placement{response: func(float64) (near, far complex128) { return eachEar, eachEar }}
}

func heardFrom(a azimuth) placement {
	return placement{lag: a.lag(), response: func(hz float64) (near, far complex128) {
		near, far = a.ears(hz)
		return eachEar * near, eachEar * far
	}}
}

// withoutCrosstalk is what the loudspeakers must play for the ears to get what is wanted. Relative
// to the direct path, the paths are the matrix [1 x; x 1]. It scales the sum of its inputs by 1+x
// and their difference by 1-x, so each is inverted on its own.
func withoutCrosstalk(wanted placement) placement {
	return placement{lag: wanted.lag, response: func(hz float64) (near, far complex128) {
		direct, crossed := front.ears(hz)
		x := crossed / direct
		near, far = wanted.response(hz)
		sum, difference := (near+far)*boundedInverse(1+x), (near-far)*boundedInverse(1-x)
		return (sum + difference) / 2, (sum - difference) / 2
	}}
}

// boundedInverse is the g that minimises |gz-1|² + regularisation·|g-1|². Where nothing can be
// cancelled, as in the deep bass, it leaves the sound as it is.
func boundedInverse(z complex128) complex128 {
	return (cmplx.Conj(z) + regularisation) / (z*cmplx.Conj(z) + regularisation)
}
