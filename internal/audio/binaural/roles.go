// Package binaural renders 5.1 to two channels with a spherical-head model, in a sub-band filter bank:
// binaurally for headphones, or transaurally, with crosstalk cancellation, for two loudspeakers.
// docs/internals/signal-processing.md has the model.
package binaural

import (
	"math"
	"math/bits"
	"math/cmplx"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/binaural/subband"
)

// Layout is a Renderer's input layout. The side channels are the surrounds, at 110 degrees.
const Layout = audio.FrontLeft | audio.FrontRight | audio.Centre | audio.LFE | audio.SideLeft | audio.SideRight

const (
	front    azimuth = 30
	surround azimuth = 110

	// eachEar is the gain that splits a channel's power equally between two ears.
	eachEar = math.Sqrt2 / 2

	// regularisation holds the canceller's boost to about 1/(2√regularisation).
	regularisation = 0.02

	// windowHops is the filter bank's oversampling factor. Four would be enough for perfect reconstruction,
	// but a delayed tone would alias.
	windowHops = 8
)

// transfer is the frequency response from a channel to the output on its own side (near) and on the other
// (far).
type transfer struct {
	response func(hz float64) (near, far complex128)
	lag      float64 // seconds until the bulk of the far response
}

// ForHeadphones renders for headphones, at any rate from audio.MinRate to audio.MaxRate.
func ForHeadphones(rate int) *Renderer {
	return newRenderer(rate, fromAzimuth(front), centred(), fromAzimuth(surround))
}

// ForLoudspeakers renders for two loudspeakers at ±30 degrees. A front channel reaches its own ear
// alone, and the surrounds reach the ears as they do on headphones.
func ForLoudspeakers(rate int) *Renderer {
	oneEar := transfer{func(float64) (near, far complex128) { return 1, 0 }, front.lag()}
	return newRenderer(rate, withoutCrosstalk(oneEar), centred(), withoutCrosstalk(fromAzimuth(surround)))
}

// newBank chooses a hop of between 0.5 and 1 ms, so that the bands have similar widths at every rate.
func newBank(rate int) *subband.Bank {
	hop := 1 << (bits.Len(uint(rate/1000)) - 1)
	return subband.New(windowHops*hop, hop)
}

func centred() transfer {
	return transfer{response: func(float64) (near, far complex128) { return eachEar, eachEar }}
}

func fromAzimuth(a azimuth) transfer {
	return transfer{lag: a.lag(), response: func(hz float64) (near, far complex128) {
		near, far = a.ears(hz)
		return eachEar * near, eachEar * far
	}}
}

// withoutCrosstalk returns what the loudspeakers must play for the ears to receive wanted. Relative to the
// direct path, the paths from loudspeakers to ears are the matrix [1 x; x 1]. That matrix scales the sum of
// its inputs by 1+x and their difference by 1-x, so the two are inverted separately.
func withoutCrosstalk(wanted transfer) transfer {
	return transfer{lag: wanted.lag, response: func(hz float64) (near, far complex128) {
		direct, crossed := front.ears(hz)
		x := crossed / direct
		near, far = wanted.response(hz)
		sum := (near + far) * boundedInverse(1+x)
		difference := (near - far) * boundedInverse(1-x)
		return (sum + difference) / 2, (sum - difference) / 2
	}}
}

// boundedInverse is the g that minimises |gz-1|² + regularisation·|g-1|². Where nothing can be
// cancelled, as in the deep bass, it leaves the sound as it is.
func boundedInverse(z complex128) complex128 {
	return (cmplx.Conj(z) + regularisation) / (z*cmplx.Conj(z) + regularisation)
}
