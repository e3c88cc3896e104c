package clock

import (
	"math"
	"time"
)

// BurstSize is how many exchanges follow each other at once. The first few wake the caches, processors and
// radios on their way, and the rest then take the same short time in both directions.
const BurstSize = 8

const (
	shortestPause = 25 * time.Millisecond
	longestPause  = time.Second // while playing; it bounds how long a step goes unseen
	idlePause     = 20 * time.Second
	// A new clock is followed for this long as if it were played by, since it often soon is.
	eagerFor = 5 * time.Second
)

// Locked reports whether the latest model is good enough to start playing by: it will hold for the
// next second, or it has had as long as a listener will wait.
func (f *Filter) Locked() bool {
	const enough, patience = 10e-6, 1200 * time.Millisecond
	return f.fitted && (f.latest.SigmaAfter(time.Second) < enough || f.latest.Host.Sub(f.origin.Host) > patience)
}

// PollInterval is the mean time to leave before the next burst. Sound has depended on the clock for the time
// playing, which is zero while none does.
func (f *Filter) PollInterval(now Host, playing time.Duration) time.Duration {
	const (
		clean = 0.2e-6    // an error that is lost in the card's own
		rough = 3 * clean // one that is worth a hurry at the start
	)
	age := now.Sub(f.origin.Host)
	young := age
	if playing > 0 {
		young = min(age, playing)
	}
	// A fit costs as much as a burst, so it is made only as often as it can have changed much.
	if !f.fitted || now.Sub(f.latest.Host) > min(young/4, 2*longestPause) {
		f.Model(now)
	}
	switch {
	case !f.Locked() || f.outward.contradictions+f.homeward.contradictions > 0:
		return shortestPause
	case playing == 0 && age > eagerFor:
		return idlePause
	}
	// The larger the error, the more an exchange takes off it.
	pause := min(Seconds(longestPause.Seconds()*math.Sqrt(clean/f.latest.Sigma)), longestPause, age/2)
	if f.latest.Sigma > rough {
		pause = min(pause, young/8)
	}
	return max(pause, shortestPause)
}
