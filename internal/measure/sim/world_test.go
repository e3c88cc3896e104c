package sim

// This file models the physical world of the sync simulation: crystals, and the network.
// A time of type float64 is true time in seconds, which no simulated machine can read.

import (
	"container/heap"
	"math"
	"math/rand/v2"

	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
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

// world is the network that all rooms share, and the events that are yet to happen on it.
type world struct {
	network    *netsim.Network
	sourceHost netsim.Host
	random     *rand.Rand
	now        float64
	pending    events
}

func newWorld(conditions netsim.Conditions, random *rand.Rand) *world {
	return &world{network: netsim.New(conditions, random), random: random}
}

// event is something that happens at a true time, such as a packet's arrival.
type event struct {
	at float64
	do func()
}

// events is a heap, with the earliest event first.
type events []event

func (e events) Len() int           { return len(e) }
func (e events) Less(i, j int) bool { return e[i].at < e[j].at }
func (e events) Swap(i, j int)      { e[i], e[j] = e[j], e[i] }
func (e *events) Push(x any)        { *e = append(*e, x.(event)) }

func (e *events) Pop() any {
	last := (*e)[len(*e)-1]
	*e = (*e)[:len(*e)-1]
	return last
}

func (w *world) schedule(at float64, do func()) { heap.Push(&w.pending, event{at, do}) }

// transmit sends a packet of size bytes now, and reports whether it will arrive. When it does, arrived is called.
func (w *world) transmit(from, to *netsim.Host, size int, arrived func()) bool {
	arrival, ok := w.network.Send(clock.Seconds(w.now), from, to, size)
	if ok {
		w.schedule(arrival.Seconds(), arrived)
	}
	return ok
}

// runUntil lets all the events happen up to a true time.
func (w *world) runUntil(to float64) {
	for len(w.pending) > 0 && w.pending[0].at <= to {
		e := heap.Pop(&w.pending).(event)
		w.now = e.at
		e.do()
	}
	w.now = to
}
