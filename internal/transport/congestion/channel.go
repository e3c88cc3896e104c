package congestion

import (
	"sync"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// stepUpSpacing is the least time between two feeds' steps up, in which the first shows whether it fits.
	stepUpSpacing = 3 * time.Second
	// dropSpacing is the least time between dropping two speakers, in which the queue begins to drain.
	dropSpacing = 700 * time.Millisecond
	// stepDownGrace is how long after any feed's step down no speaker is dropped, as that step may be enough.
	stepDownGrace = 1500 * time.Millisecond
	// A dropped speaker may try again after firstReturnWait. The wait doubles, up to maxReturnWait, each time
	// that it is dropped within probation of its return.
	firstReturnWait = 30 * time.Second
	maxReturnWait   = 10 * time.Minute
	// returnSpacing is the least time between two such tries.
	returnSpacing = 10 * time.Second
	// minStall is the shortest gap in a feed that is remembered as a stall, for stallMemory.
	minStall    = ProbeInterval + 100*time.Millisecond
	stallMemory = time.Hour
)

// Channel is the network that a source's feeds may share. The zero value is ready, and it is safe for concurrent
// use.
type Channel struct {
	mu           sync.Mutex
	feeds        map[*Controller]bool
	lastStepUp   clock.Ref
	lastStepDown clock.Ref
	lastDrop     clock.Ref
	lastOverflow clock.Ref // when a feed last lost much behind a long queue
	lastReturn   clock.Ref
	// reservedUntil is the latest time for which a dropped speaker's return is due. Until then any room that
	// there is belongs to that speaker, and no feed steps up.
	reservedUntil clock.Ref
	// fitting is how many feeds were left when the last was dropped.
	fitting int

	queueing   time.Duration // the longest that any feed has lately measured
	queueingAt clock.Ref
}

func (ch *Channel) observeQueueing(now clock.Ref, delay time.Duration) {
	if delay >= ch.longestQueueing(now) {
		ch.queueing = delay
		ch.queueingAt = now
	}
}

func (ch *Channel) longestQueueing(now clock.Ref) time.Duration {
	if now.Sub(ch.queueingAt) > settleTime {
		return 0
	}
	return ch.queueing
}

// hasOverflowed reports whether the source's own feeds have lately been too much for the channel.
func (ch *Channel) hasOverflowed(now clock.Ref) bool { return now.Sub(ch.lastOverflow) < probation }

func (ch *Channel) allowsStepUp(now clock.Ref) bool {
	return now.Sub(ch.lastStepUp) > stepUpSpacing && now.Sub(ch.reservedUntil) > probation
}

// drop suspends the speaker of a feed that keeps dropping out, and reports whether it did. It does so only if another
// feed meets a full channel in its smallest coding. A speaker that is merely out of range harms nobody, and stays.
func (ch *Channel) drop(failing *Controller, now clock.Ref) bool {
	if failing.dropped || now.Sub(ch.lastDrop) < dropSpacing || now.Sub(ch.lastStepDown) < stepDownGrace {
		return false
	}
	for other := range ch.feeds {
		wouldGain := other.isSmallest() && other.isFull(now) && !other.isStalled(now)
		if other != failing && !other.dropped && wouldGain {
			ch.lastDrop = now
			ch.fitting = ch.playing() - 1
			failing.link.suspend(now)
			return true
		}
	}
	return false
}

// playing counts the feeds that have not been dropped.
func (ch *Channel) playing() int {
	count := 0
	for feed := range ch.feeds {
		if !feed.dropped {
			count++
		}
	}
	return count
}

// Link is what is known of the way to one speaker. It lasts from one feed to the next, so that a new feed starts
// in a coding that fits.
type Link struct {
	channel *Channel

	// The channel's lock guards the rest.
	coding     Coding // that congestion has forced
	stepUpWait time.Duration
	steppedUp  clock.Ref

	suspended  bool
	returnWait time.Duration
	returnAt   clock.Ref

	longestStall time.Duration
	stalledAt    clock.Ref
}

// NewLink returns the link to a speaker of which nothing is known yet.
func (ch *Channel) NewLink() *Link { return &Link{channel: ch, stepUpWait: firstStepUpWait} }

// Admit reports whether the speaker may have a feed. One that has been dropped must wait, unless the user
// insists, or other feeds have ended meanwhile.
func (l *Link) Admit(now clock.Ref, insist bool) bool {
	l.channel.mu.Lock()
	defer l.channel.mu.Unlock()
	isItsTurn := now >= l.returnAt && now.Sub(l.channel.lastReturn) > returnSpacing
	if l.suspended && (insist || isItsTurn || l.channel.playing() < l.channel.fitting) {
		l.channel.lastReturn = now
		l.suspended = false
		l.returnAt = now
	}
	return !l.suspended
}

// Start returns the controller of a new feed, which the caller must close.
func (l *Link) Start(now clock.Ref, options Options) *Controller {
	c := &Controller{link: l, options: options, lastReport: now, lastTrouble: now}
	c.pacer = newPacer(now)
	c.loss.windowStart = now
	l.channel.mu.Lock()
	defer l.channel.mu.Unlock()
	if l.channel.feeds == nil {
		l.channel.feeds = map[*Controller]bool{}
	}
	l.channel.feeds[c] = true
	return c
}

func (l *Link) stepDown(now clock.Ref, to Coding) {
	if now.Sub(l.steppedUp) < probation {
		l.stepUpWait = min(2*l.stepUpWait, maxStepUpWait)
		l.steppedUp = 0
	}
	l.coding = min(to, Dithered)
	l.channel.lastStepDown = now
}

func (l *Link) stepUp(now clock.Ref) {
	l.coding--
	l.steppedUp = now
	l.channel.lastStepUp = now
}

func (l *Link) suspend(now clock.Ref) {
	if now.Sub(l.returnAt) < probation {
		l.returnWait = min(2*l.returnWait, maxReturnWait)
	} else {
		l.returnWait = firstReturnWait
	}
	l.suspended = true
	l.returnAt = now.Add(l.returnWait)
	l.channel.reservedUntil = max(l.channel.reservedUntil, l.returnAt)
}

func (l *Link) observeStall(now clock.Ref, length time.Duration) {
	if length >= minStall && length > l.longestStallLocked(now) {
		l.longestStall = length
		l.stalledAt = now
	}
}

// LongestStall returns the longest time for which the speaker has been cut off in the last hour or so.
func (l *Link) LongestStall(now clock.Ref) time.Duration {
	l.channel.mu.Lock()
	defer l.channel.mu.Unlock()
	return l.longestStallLocked(now)
}

func (l *Link) longestStallLocked(now clock.Ref) time.Duration {
	if now.Sub(l.stalledAt) > stallMemory {
		return 0
	}
	return l.longestStall
}
