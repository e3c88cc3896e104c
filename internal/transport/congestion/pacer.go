package congestion

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// maxBurst is the most audio that a pacer saves up for.
	maxBurst = 100 * time.Millisecond
	// maxDebt is the most that retransmissions may overdraw it. Frames that are due may overdraw it further, so
	// that retransmissions get only what those leave over.
	maxDebt = 300 * time.Millisecond
	// A feed that begins to fill its buffer speeds up from slowStartSpeed to the full speed over slowStartTime.
	// A channel that cannot take that then shows a queue before it loses packets.
	slowStartSpeed = 1.2
	slowStartTime  = 700 * time.Millisecond
)

// pacer is a token bucket that counts in seconds of audio, so that it need not know the coding.
type pacer struct {
	balance time.Duration
	updated clock.Ref
	// These bound the latest period in which the feed has sent all that it was allowed to.
	limitingSince, lastLimited clock.Ref
}

func newPacer(now clock.Ref) pacer { return pacer{updated: now, limitingSince: now, lastLimited: now} }

// update adds what has been earned at a speed, which is a multiple of real time.
func (p *pacer) update(now clock.Ref, speed float64) {
	if p.isLimiting(now) {
		progress := now.Sub(p.limitingSince).Seconds() / slowStartTime.Seconds()
		speed = min(speed, slowStartSpeed+(fullSpeed-slowStartSpeed)*progress)
	}
	earned := clock.Seconds(speed * now.Sub(p.updated).Seconds())
	p.balance = min(p.balance+earned, maxBurst)
	p.updated = now
}

func (p *pacer) spend(now clock.Ref, audio time.Duration) {
	p.balance = max(p.balance-audio, -2*maxDebt)
	if p.balance >= maxBurst/5 {
		return
	}
	if !p.isLimiting(now) {
		p.limitingSince = now
	}
	p.lastLimited = now
}

// isLimiting reports whether the feed has lately sent all that it was allowed to.
func (p *pacer) isLimiting(now clock.Ref) bool { return now.Sub(p.lastLimited) < settleTime }
