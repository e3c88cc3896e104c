package binaural

import (
	"math"
	"math/cmplx"
)

// This file states the head model a second time, from geometry and with none of the package's code.

const (
	leftEar = iota
	rightEar
)

// bearings are in degrees, clockwise from straight ahead.
var azimuths = map[int]float64{frontLeft: -30, frontRight: 30, sideLeft: -110, sideRight: 110}

// modelPath is the gain and the unwrapped phase from a loudspeaker to an ear.
func modelPath(degrees float64, ear int, hz float64) (gain, phase float64) {
	const a, c = 0.0875, 343.0
	cosine := math.Sin(degrees*math.Pi/180) * float64(2*ear-1)
	theta := math.Acos(cosine)
	alpha := 1.05 + 0.95*math.Cos(theta*180/150)
	delay := -a / c * cosine
	if cosine < 0 {
		delay = a / c * (theta - math.Pi/2)
	}
	omega := 2 * math.Pi * hz
	corner := 2 * c / a
	return math.Hypot(corner, alpha*omega) / math.Hypot(corner, omega),
		math.Atan2(alpha*omega, corner) - math.Atan2(omega, corner) - omega*delay
}

func modelResponse(degrees float64, ear int, hz float64) complex128 {
	return cmplx.Rect(modelPath(degrees, ear, hz))
}

// impulseResponse returns the stereo output from frame at, where an impulse goes in. The filter bank is
// slightly time-varying, so the result depends a little on at.
func impulseResponse(r *Renderer, channel, at int) []float32 {
	in := make([]float32, (at+3*r.Delay())*channels)
	in[at*channels+channel] = 1
	return render(r, in)[2*at:]
}

// spectrum is both outputs' Fourier transform at one frequency.
func spectrum(stereo []float32, rate int, hz float64) (outputs [2]complex128) {
	turn := complex128(1)
	step := cmplx.Rect(1, -2*math.Pi*hz/float64(rate))
	for ; len(stereo) > 0; stereo, turn = stereo[2:], turn*step {
		outputs[0] += complex(float64(stereo[0]), 0) * turn
		outputs[1] += complex(float64(stereo[1]), 0) * turn
	}
	return outputs
}

func decibels(gain float64) float64 { return 20 * math.Log10(gain) }

// unwrap is the phase of z that lies nearest to the one before.
func unwrap(before float64, z complex128) float64 {
	return before + math.Remainder(cmplx.Phase(z)-before, 2*math.Pi)
}
