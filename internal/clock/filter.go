package clock

import (
	"math"
)

const (
	maxBounds      = 512
	shortestWindow = 2.0   // seconds
	longestWindow  = 256.0 // seconds
	// wander is how fast two system clocks' rates are taken to part, per second.
	wander = 0.02e-6
	// So many impossible packets in a row mean that one of the clocks has stepped.
	contradictionsForStep = 3
)

// Filter follows a reference clock from the send and receive times of packets. Queueing only ever
// adds delay, so it fits the lower envelope of each direction. The zero value is ready.
type Filter struct {
	origin            Model // times and offsets are kept relative to this, to keep their precision
	outward, homeward direction
	latest            Model
	fitted            bool
}

type direction struct {
	bounds         bounds
	contradictions int
}

// Outward notes a packet from this host to the reference clock's.
func (f *Filter) Outward(sent Host, received Ref) { f.add(&f.outward, +1, sent, received) }

// Homeward notes a packet from the reference clock's host to this one.
func (f *Filter) Homeward(sent Ref, received Host) { f.add(&f.homeward, -1, received, sent) }

func (f *Filter) add(d *direction, sign float64, host Host, ref Ref) {
	if f.fitted && sign*ref.Sub(f.latest.At(host)).Seconds() < -f.tolerance(host) {
		// It arrived before it left. Alone it is a bad stamp, which would hold the envelope down.
		if d.contradictions++; d.contradictions < contradictionsForStep {
			return
		}
		*f = Filter{}
	}
	d.contradictions = 0
	if len(f.outward.bounds)+len(f.homeward.bounds) == 0 {
		f.origin = Model{Host: host, Ref: ref}
	}
	at := host.Sub(f.origin.Host).Seconds()
	d.bounds = append(d.bounds.since(at-longestWindow), bound{at, sign * ref.Sub(f.origin.At(host)).Seconds()})
	if len(d.bounds) > maxBounds {
		d.bounds = d.bounds.thin(sign * f.latest.Skew)
	}
}

func (f *Filter) tolerance(at Host) float64 {
	age := at.Sub(f.latest.Host)
	return 100e-6 + 5*f.latest.SigmaAfter(age) + wander*age.Seconds()*age.Seconds()
}

// Model is the best estimate for now. It fails until a few packets have gone each way.
//
// A long window holds lower bounds, and a short one follows a wandering crystal. So windows of every
// length are fitted, and blended by how far each can be trusted.
func (f *Filter) Model(now Host) (Model, bool) {
	at := now.Sub(f.origin.Host).Seconds()
	var blend fit
	var total float64
	for window, counted := shortestWindow, 0; window <= longestWindow; window *= 2 {
		outward, homeward := f.outward.bounds.since(at-window), f.homeward.bounds.since(at-window)
		if min(len(outward), len(homeward)) < 2*spreadPoints || len(outward) == counted {
			continue
		}
		counted = len(outward)
		one, span := fitCorridor(outward, homeward, at), at-outward[0].at
		bend := wander * span * span / 8
		sigma := math.Hypot(one.sigma, bend)
		weight := math.Pow(sigma, -4) // steeper than least squares, as the windows share their packets
		total += weight
		blend.offset += weight * one.offset
		blend.skew += weight * one.skew
		blend.sigma += weight * sigma
		blend.skewSigma += weight * math.Hypot(one.skewSigma, wander*span/2)
		if bend > 3*one.sigma {
			break
		}
	}
	if total == 0 {
		return Model{}, false
	}
	f.fitted, f.latest = true, Model{
		Host: now, Ref: f.origin.At(now).Add(Seconds(blend.offset / total)), Skew: blend.skew / total,
		Sigma: blend.sigma / total, SkewSigma: blend.skewSigma / total,
	}
	return f.latest, true
}
