package clock

import (
	"math"
)

const (
	maxBounds      = 512   // kept for each direction
	shortestWindow = 2.0   // seconds
	longestWindow  = 256.0 // seconds
	// wander is how fast the skew between two system clocks is assumed to change: 0.02 ppm a second.
	wander = 0.02e-6
	// violationsForStep is how many packets in a row must seem to arrive before they were sent, for the filter to
	// conclude that one of the clocks has stepped.
	violationsForStep = 3
)

// Filter estimates a reference clock's offset and skew from the send and receive times of packets. Queueing only ever
// adds delay, so it fits the lower envelope of each direction's delays, and not their mean: see corridor. It does no
// I/O, and is told the time. The zero value is ready.
type Filter struct {
	origin            Model // times and offsets are kept relative to this, to keep their precision as floats
	outbound, inbound direction
	latest            Model   // the result of the latest fit
	beforeQueue       Model   // the result of the latest fit that saw no standing queue
	fitted            bool    // latest is valid
	softness          float64 // of the envelopes, in seconds
	bestWindow        float64 // the window with the most weight in the latest fit, in seconds
	widestWindow      float64 // the longest window used in the latest fit, in seconds
}

type direction struct {
	bounds     bounds
	violations int // packets in a row that seemed to arrive before they were sent
}

// ObserveOutbound records a packet from this host to the reference clock's.
func (f *Filter) ObserveOutbound(sent Host, received Ref) { f.add(&f.outbound, +1, sent, received) }

// ObserveInbound records a packet from the reference clock's host to this one.
func (f *Filter) ObserveInbound(sent Ref, received Host) { f.add(&f.inbound, -1, received, sent) }

// add records one packet. sign is +1 for an outbound packet and -1 for an inbound one, so that sign * (ref - host)
// is its receive time less its send time.
func (f *Filter) add(d *direction, sign float64, host Host, ref Ref) {
	if f.fitted && sign*ref.Sub(f.latest.At(host)).Seconds() < -f.tolerance(host) {
		// By the model, its delay is negative. One such packet is a bad timestamp, and is dropped because it would
		// hold the envelope down. Several in a row mean a step, and the filter restarts.
		d.violations++
		if d.violations < violationsForStep {
			return
		}
		*f = Filter{}
	}
	d.violations = 0
	if len(f.outbound.bounds)+len(f.inbound.bounds) == 0 {
		f.origin = Model{Host: host, Ref: ref}
	}
	at := host.Sub(f.origin.Host).Seconds()
	d.bounds = append(d.bounds.since(at-longestWindow), bound{at, sign * ref.Sub(f.origin.At(host)).Seconds()})
	if len(d.bounds) > maxBounds && f.fitted {
		d.bounds = d.bounds.since(at - f.widestWindow)
	}
	if len(d.bounds) > maxBounds {
		d.bounds = d.bounds.thin(sign * f.latest.Skew)
	}
}

// tolerance returns how negative a delay may seem, in seconds, through the model's own error: a margin of 100 µs,
// five standard errors, and twice what wander may have added since the fit.
func (f *Filter) tolerance(at Host) float64 {
	age := at.Sub(f.latest.Host)
	return 100e-6 + 5*f.latest.SigmaAfter(age) + wander*age.Seconds()*age.Seconds()
}

// Model returns the best estimate for now, or false until minBounds packets have gone each way.
//
// A long window holds lower bounds, and a short one follows a wandering crystal better. So windows of 2, 4, 8
// seconds and so on are each fitted, and averaged by their total errors. Over a span of time, wander bends the
// offset by up to wander * span² / 8 from a straight line, and moves the skew by wander * span / 2 from its mean.
// Those are added to each fit's own errors. Once the first is twice the fit's own error, longer windows are not
// tried.
//
// While a queue stands, each fit's error also includes the bias that the queue may have caused, and the model from
// before the queue is averaged in too. So that model is held over until its own error is the greater. The
// softness is kept too, as it must suit the path once the queue has gone.
func (f *Filter) Model(now Host) (Model, bool) {
	all := corridor{f.outbound.bounds, f.inbound.bounds, now.Sub(f.origin.Host).Seconds()}.last(longestWindow)
	if !all.enough() {
		return Model{}, false
	}
	var offset, skew weightedMean
	queue := f.standingQueue(all)
	if queue > 0 {
		held := f.beforeQueue.Holdover(now)
		offset.add(f.offsetOf(held, now), held.Sigma)
		skew.add(held.Skew, held.SkewSigma)
	} else {
		f.adaptSoftness(all)
	}
	counted := 0 // outbound bounds in the last window that was fitted
	for window := shortestWindow; window <= longestWindow; window *= 2 {
		c := all.last(window)
		if !c.enough() || len(c.outbound) == counted {
			continue
		}
		counted = len(c.outbound)
		f.widestWindow = window
		estimate := c.fit(f.softness, f.latest.Skew)
		span := c.now - c.outbound[0].at
		wanderError := wander * span * span / 8
		bias := f.queueBias(queue, estimate.offset, now)
		estimate.sigma = math.Hypot(estimate.sigma, bias)
		estimate.skewSigma = math.Hypot(estimate.skewSigma, bias/span)
		if offset.add(estimate.offset, math.Hypot(estimate.sigma, wanderError)) {
			f.bestWindow = window
		}
		skew.add(estimate.skew, math.Hypot(estimate.skewSigma, wander*span/2))
		if wanderError > 2*estimate.sigma {
			break
		}
	}
	f.fitted = true
	f.latest = Model{
		Host: now, Ref: f.origin.At(now).Add(Seconds(offset.value)), Skew: skew.value,
		Sigma: offset.sigma, SkewSigma: skew.sigma,
	}
	if queue == 0 {
		f.beforeQueue = f.latest
	}
	return f.latest, true
}

// offsetOf returns the offset that a model gives for a time, in seconds from the origin's.
func (f *Filter) offsetOf(m Model, at Host) float64 { return m.At(at).Sub(f.origin.At(at)).Seconds() }

// adaptSoftness moves the softness towards the best for the network path. The first time, it searches from 1 ms.
// After that it moves only 30% of the way, on a logarithmic scale, since one window's best is partly luck.
func (f *Filter) adaptSoftness(c corridor) {
	rounds := 1
	share := 0.3
	if !f.fitted {
		f.softness = 1e-3
		rounds = 8
		share = 1
	} else if best := c.last(f.bestWindow); best.enough() {
		c = best
	}
	for range rounds {
		skew, _, _ := c.widestSkew(f.softness, f.latest.Skew)
		f.softness *= math.Pow(c.bestSoftness(f.softness, skew)/f.softness, share)
	}
}

// weightedMean is a running mean of estimates and of their standard errors. The weight is 1/sigma⁴, which is
// steeper than the 1/sigma² of least squares, because the estimates share their packets and so are not
// independent.
type weightedMean struct{ value, sigma, totalWeight, maxWeight float64 }

// add includes an estimate, and reports whether it has the greatest weight yet.
func (b *weightedMean) add(value, sigma float64) bool {
	weight := 1 / (sigma * sigma * sigma * sigma)
	b.totalWeight += weight
	b.value += weight / b.totalWeight * (value - b.value)
	b.sigma += weight / b.totalWeight * (sigma - b.sigma)
	b.maxWeight = max(b.maxWeight, weight)
	return weight == b.maxWeight
}
