// Package throttle spreads out the work that a source does for each speaker on a large site. Done for
// hundreds of speakers at once, that work would hold up the audio. A small site is never slowed.
package throttle

import (
	"time"

	"golang.org/x/time/rate"

	"github.com/driftless/driftless/internal/engine/zone"
)

// Heartbeat is how often a speaker on a small site is checked. That finds one that has vanished without
// a byebye, and keeps a TCP connection to it open.
const Heartbeat = 10 * time.Second

const (
	connectsPerSecond = 150
	checksPerSecond   = 150
	opensPerSecond    = 500

	// Each speaker beyond a small site adds this much to the spread of SSDP replies, and to the heartbeat.
	replySpreadPerSpeaker = 2 * time.Millisecond
	heartbeatPerSpeaker   = 30 * time.Millisecond
)

// Limits are the rate limits of one source.
type Limits struct {
	Connects, Checks, Opens *rate.Limiter

	speakers func() int
}

// New makes limits for a site, given a count of the speakers that have ever answered.
func New(speakers func() int) *Limits {
	return &Limits{
		Connects: rate.NewLimiter(connectsPerSecond, zone.SmallSiteSize),
		Checks:   rate.NewLimiter(checksPerSecond, zone.SmallSiteSize/2),
		Opens:    rate.NewLimiter(opensPerSecond, zone.SmallSiteSize),
		speakers: speakers,
	}
}

// excess counts the speakers beyond those of a small site.
func (l *Limits) excess() int { return max(0, l.speakers()-zone.SmallSiteSize) }

// LargeSite reports whether anything is being slowed.
func (l *Limits) LargeSite() bool { return l.excess() > 0 }

// ReplySpread is the time over which speakers are asked to spread their replies to a search.
func (l *Limits) ReplySpread() time.Duration {
	return time.Duration(l.excess()) * replySpreadPerSpeaker
}

// Heartbeat is how often each speaker is checked.
func (l *Limits) Heartbeat() time.Duration {
	return max(Heartbeat, time.Duration(l.excess())*heartbeatPerSpeaker)
}

// OpenDelay is the longest that the opening of a feed waits for its turn when all speakers start at once.
func (l *Limits) OpenDelay() time.Duration {
	return time.Duration(l.excess()) * time.Second / opensPerSecond
}
