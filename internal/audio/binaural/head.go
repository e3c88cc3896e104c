package binaural

import (
	"math"
	"math/cmplx"
)

// The spherical head of C. P. Brown and R. O. Duda, "A Structural Model for Binaural Sound
// Synthesis", IEEE Transactions on Speech and Audio Processing 6(5), 1998. Angles are in degrees.
const (
	headRadius   = 0.0875 // metres
	speedOfSound = 343.0  // metres a second
	radiusTime   = headRadius / speedOfSound

	earAzimuth         = 90.0
	deepestShadow      = 0.1 // the gain at high frequencies, at deepestShadowAngle from the ear
	deepestShadowAngle = 150.0
)

// shadow returns the response of the head-shadow filter, which has one pole and one zero, for sound that
// arrives at an angle to the ear.
func shadow(angle, hz float64) complex128 {
	treble := 1 + deepestShadow/2 + (1-deepestShadow/2)*math.Cos(math.Pi*angle/deepestShadowAngle)
	x := math.Pi * hz * radiusTime
	return complex(1, treble*x) / complex(1, x)
}

// arrival is Woodworth's formula: the seconds by which the ear hears later than the head's centre
// would. Sound goes straight to an ear that it can see, and round the sphere to one that it cannot.
func arrival(angle float64) float64 {
	radians := angle * math.Pi / 180
	if radians < math.Pi/2 {
		return -radiusTime * math.Cos(radians)
	}
	return radiusTime * (radians - math.Pi/2)
}

// azimuth is a loudspeaker's angle from straight ahead, to either side.
type azimuth float64

func (a azimuth) nearAngle() float64 { return math.Abs(earAzimuth - float64(a)) }
func (a azimuth) farAngle() float64  { return 180 - a.nearAngle() }

// lag returns the interaural time difference in seconds.
func (a azimuth) lag() float64 { return arrival(a.farAngle()) - arrival(a.nearAngle()) }

// ears returns the frequency response at each ear. Both phases are relative to the near ear's, which keeps the
// interaural differences and makes the near response a real gain.
func (a azimuth) ears(hz float64) (near, far complex128) {
	nearShadow := shadow(a.nearAngle(), hz)
	gain, phase := cmplx.Polar(nearShadow)
	return complex(gain, 0), shadow(a.farAngle(), hz) * cmplx.Rect(1, -phase-2*math.Pi*hz*a.lag())
}
