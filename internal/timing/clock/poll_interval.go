package clock

import (
	"math"
	"time"
)

// BurstSize is how many exchanges are made back to back. The first few wake the caches, processors and radios on
// their way, and the rest then take the same short time in both directions.
const BurstSize = 8

const (
	minPollInterval  = 25 * time.Millisecond
	maxPollInterval  = time.Second // while playing; it bounds how long a step of the clock goes unnoticed
	idlePollInterval = 20 * time.Second
	// warmUp is how long a new clock is polled as if it were in use, since it often soon is.
	warmUp = 5 * time.Second
	// A filter younger than matureAge has only a short baseline for the clock's rate, by which frames are timed
	// seconds ahead. It makes up for that with more exchanges, in proportion.
	matureAge = 40 * time.Second
)

// Locked reports whether the latest model is good enough to start playing by. Either its standard error one second
// ahead is under 10 µs, or the filter has run for 1.2 s, which is as long as a listener will wait.
func (f *Filter) Locked() bool {
	const (
		lockSigma   = 10e-6
		lockTimeout = 1200 * time.Millisecond
	)
	return f.fitted && (f.latest.SigmaAfter(time.Second) < lockSigma || f.latest.Host.Sub(f.origin.Host) > lockTimeout)
}

// PauseAfterBurst returns how long to wait after a burst that took some time, for a poll interval.
//
// A path that delays or loses exchanges makes bursts slow, just where the filter needs the most of them. So the time
// that a burst takes beyond quickBurst counts as part of the interval. No path then gets more exchanges than a quick
// one may.
func PauseAfterBurst(interval, took time.Duration) time.Duration {
	const quickBurst = 15 * time.Millisecond
	return max(interval-max(took-quickBurst, 0), 0)
}

// PollInterval returns the mean time to leave before the next burst, and refits the model if that is due. playing
// is how long playback has depended on the clock, or zero while it does not.
func (f *Filter) PollInterval(now Host, playing time.Duration) time.Duration {
	const (
		targetSigma = 0.2e-6          // seconds; an error this small is lost in the sound card's own
		roughSigma  = 3 * targetSigma // above this, polling is faster at the start
	)
	age := now.Sub(f.origin.Host)
	sinceStart := age // the time since the filter or playback started, whichever was later
	if playing > 0 {
		sinceStart = min(age, playing)
	}
	// A fit costs as much as a burst, so it is made only as often as it can have changed much.
	if !f.fitted || now.Sub(f.latest.Host) > min(sinceStart/4, 2*maxPollInterval) {
		f.Model(now)
	}
	switch {
	case !f.Locked() || f.outbound.violations+f.inbound.violations > 0:
		return minPollInterval
	case playing == 0 && age > warmUp:
		return idlePollInterval
	}
	// The larger the error, the more an exchange reduces it. So the interval is maxPollInterval at targetSigma,
	// and shrinks with the square root of the error.
	interval := min(Seconds(maxPollInterval.Seconds()*math.Sqrt(targetSigma/f.latest.Sigma)), maxPollInterval, age/2)
	if age < matureAge {
		interval = Seconds(interval.Seconds() * age.Seconds() / matureAge.Seconds())
	}
	if f.latest.Sigma > roughSigma {
		interval = min(interval, sinceStart/8)
	}
	return max(interval, minPollInterval)
}
