package controlpoint

import (
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

const (
	// household is the most speakers for which nothing is slowed.
	household = 32
	// heartbeat finds a speaker that has gone without a word, and keeps a connection to it warm.
	heartbeat = 10 * time.Second

	linksInSecond, checksInSecond, opensInSecond = 150, 150, 500
	replyForEach, heartbeatForEach               = 2 * time.Millisecond, 30 * time.Millisecond
)

// crowd spreads out what a source does for each speaker. Done for all at once, it would hold up the audio.
type crowd struct {
	size                 *atomic.Int64 // of the speakers that have ever answered
	links, checks, opens *rate.Limiter
}

func newCrowd() crowd {
	return crowd{
		size:  new(atomic.Int64),
		links: rate.NewLimiter(linksInSecond, household), checks: rate.NewLimiter(checksInSecond, household/2), opens: rate.NewLimiter(opensInSecond, household),
	}
}

// beyond counts the speakers that are more than a household's.
func (c crowd) beyond() time.Duration { return time.Duration(max(0, c.size.Load()-household)) }

func (c crowd) replySpread() time.Duration { return c.beyond() * replyForEach }
func (c crowd) heartbeat() time.Duration   { return max(heartbeat, c.beyond()*heartbeatForEach) }
func (c crowd) openingTime() time.Duration { return c.beyond() * time.Second / opensInSecond }
