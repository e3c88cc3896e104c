package sim

// This file models the physical world of the sync simulation: crystals and network paths.
// A time of type float64 is true time in seconds, which no simulated machine can read.

import (
	"math"
	"math/rand/v2"
)

// crystal is an oscillator whose rate has a fixed error, a sinusoidal wander and a warm-up drift.
type crystal struct {
	start        float64 // the reading at true time 0, in seconds
	ppm          float64
	wanderPPM    float64 // the amplitude
	wanderPeriod float64 // in seconds
	warmUpPPM    float64 // the change of rate from cold to warm
}

// randomCrystal returns a crystal that is up to 100 ppm off, and wanders by up to 1 ppm.
func randomCrystal(r *rand.Rand, maxWarmUpPPM float64) crystal {
	return crystal{
		start:        1e5 * r.Float64(),
		ppm:          200*r.Float64() - 100,
		wanderPPM:    r.Float64(),
		wanderPeriod: 150 + 300*r.Float64(),
		warmUpPPM:    maxWarmUpPPM * (2*r.Float64() - 1),
	}
}

// reading returns what a clock driven by the crystal reads at true time t.
func (c crystal) reading(t float64) float64 {
	const warmUp = 400 // the time constant, in seconds
	w := 2 * math.Pi / c.wanderPeriod
	return c.start + t + 1e-6*(c.ppm*t+c.wanderPPM*math.Sin(w*t)/w+c.warmUpPPM*(t+warmUp*math.Expm1(-t/warmUp)))
}

// trueTime inverts reading by fixed-point iteration.
func (c crystal) trueTime(reading float64) (t float64) {
	for range 6 {
		t += reading - c.reading(t)
	}
	return t
}

// network describes the delay and loss between the source and a speaker. Delays are in seconds.
type network struct {
	base      float64 // the least delay, each way
	jitter    float64 // the mean of an exponentially distributed extra delay, each way
	asymmetry float64 // an extra delay towards the speaker
	stall     float64 // how long all packets are held up, about every two seconds
	loss      float64 // the probability for each packet
}

var (
	wired   = network{base: 30e-6, jitter: 10e-6}
	wifi    = network{base: 500e-6, jitter: 400e-6, stall: 0.025, loss: 0.005}
	badWifi = network{base: 500e-6, jitter: 2e-3, stall: 0.08, loss: 0.05}
)

// path is a network with the random numbers that decide each packet's delay and loss.
type path struct {
	network
	random *rand.Rand
}

type direction int

const (
	toSource direction = iota
	toSpeaker
)

// arrival returns when a packet sent at time t arrives, or +Inf if the packet is lost.
func (p path) arrival(t float64, d direction) float64 {
	if p.random.Float64() < p.loss {
		return math.Inf(1)
	}
	if phase := math.Mod(t, 2.137); phase < p.stall {
		t += p.stall - phase
	}
	if d == toSpeaker {
		t += p.asymmetry
	}
	return t + p.base + p.jitter*p.random.ExpFloat64()
}
