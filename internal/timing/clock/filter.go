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
	softness          float64 // of the envelopes, in seconds
	best, longest     float64 // of the latest fit's windows, the one that counted most and the last that counted
}

type direction struct {
	bounds         bounds
	contradictions int
}

// ObserveOutbound notes a packet from this host to the reference clock's.
func (f *Filter) ObserveOutbound(sent Host, received Ref) { f.add(&f.outward, +1, sent, received) }

// ObserveInbound notes a packet from the reference clock's host to this one.
func (f *Filter) ObserveInbound(sent Ref, received Host) { f.add(&f.homeward, -1, received, sent) }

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
	if len(d.bounds) > maxBounds && f.fitted {
		d.bounds = d.bounds.since(at - f.longest)
	}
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
	all := corridor{f.outward.bounds, f.homeward.bounds, now.Sub(f.origin.Host).Seconds()}.last(longestWindow)
	if !all.enough() {
		return Model{}, false
	}
	f.soften(all)
	var offset, skew blend
	for window, counted := shortestWindow, 0; window <= longestWindow; window *= 2 {
		c := all.last(window)
		if !c.enough() || len(c.outward) == counted {
			continue
		}
		counted, f.longest = len(c.outward), window
		one, span := c.fit(f.softness, f.latest.Skew), c.now-c.outward[0].at
		bend := wander * span * span / 8
		if offset.add(one.offset, math.Hypot(one.sigma, bend)) {
			f.best = window
		}
		skew.add(one.skew, math.Hypot(one.skewSigma, wander*span/2))
		if bend > 2*one.sigma {
			break
		}
	}
	f.fitted, f.latest = true, Model{
		Host: now, Ref: f.origin.At(now).Add(Seconds(offset.value)), Skew: skew.value,
		Sigma: offset.sigma, SkewSigma: skew.sigma,
	}
	return f.latest, true
}

// soften moves the softness towards the best for the path. One window's best is partly luck, so once
// there is a softness it moves only part of the way.
func (f *Filter) soften(c corridor) {
	rounds, share := 1, 0.3
	if !f.fitted {
		f.softness, rounds, share = 1e-3, 8, 1
	} else if best := c.last(f.best); best.enough() {
		c = best
	}
	for range rounds {
		skew, _, _ := c.widest(f.softness, f.latest.Skew)
		f.softness *= math.Pow(c.bestSoftness(f.softness, skew)/f.softness, share)
	}
}

// blend is a mean of estimates, weighted more steeply than by least squares as they share their packets.
type blend struct{ value, sigma, total, most float64 }

// add reports whether this estimate counts most so far.
func (b *blend) add(value, sigma float64) bool {
	weight := 1 / (sigma * sigma * sigma * sigma)
	b.total += weight
	b.value += weight / b.total * (value - b.value)
	b.sigma += weight / b.total * (sigma - b.sigma)
	b.most = max(b.most, weight)
	return weight == b.most
}
