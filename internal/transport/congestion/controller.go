// Package congestion decides how much a source may send to each speaker, and in what coding. It does no I/O, and
// takes the time as an argument.
//
// A Controller watches one feed's queueing delay and packet loss. It paces what the feed sends beyond real time,
// which is the filling of its buffer and its retransmissions, and steps its Coding down on a full channel. The
// controllers of a source share a Channel, as their speakers may share a radio channel. That lets them step up
// one at a time, and drop a speaker when even the smallest coding does not fit.
package congestion

import (
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Coding is how a feed's samples are sent. A later one takes fewer bits.
type Coding int

// The codings.
const (
	Plain    Coding = iota // linear PCM
	Lossless               // the same samples, compressed
	Dithered               // dithered to 16 bits, and compressed
)

// The queueing delays at which a controller acts. A feed is sent in bursts 40 ms apart, so feeds that use a
// share of a channel see that share of 40 ms. More than that is a queue that never empties.
const (
	clearDelay = 15 * time.Millisecond // below this there is room to step up
	busyDelay  = 25 * time.Millisecond // above this for busyTime, there is too little room to fill a buffer
	fullDelay  = 60 * time.Millisecond
	busyTime   = time.Second
)

// The speeds at which a feed may be sent, as multiples of real time.
const (
	fullSpeed = 1.85 // fills a buffer of 3.3 s in about 4 s
	// A feed goes on filling through a queue, as that is just when a buffer is needed.
	queuedSpeed = 1.1
	// Loss without a queue is more likely a weak signal than congestion, and needs room for retransmissions.
	lossySpeed = 1.4
)

const (
	// settleTime is how long a change of coding is given to take effect.
	settleTime = 500 * time.Millisecond
	// A feed steps up after firstStepUpWait without congestion. Each step up that has to be undone within
	// probation doubles the wait, up to maxStepUpWait.
	firstStepUpWait = 15 * time.Second
	maxStepUpWait   = 10 * time.Minute
	probation       = 30 * time.Second
	// noReportsFactor lengthens the wait of a feed without reports, which has no buffer to cover a mistake either.
	noReportsFactor = 8
)

// Feeds that fill their buffers through a queue pause for drainPause in each drainPeriod, as BBR does to measure its
// round trip. One with less than minBufferToDrain cannot spare the time.
const (
	drainPeriod      = 2 * time.Second
	drainPause       = 150 * time.Millisecond
	minBufferToDrain = 400 * time.Millisecond
)

// Options describe a feed.
type Options struct {
	// Compressible says that the speaker can receive the codings after Plain.
	Compressible bool
	// Reports says that the speaker sends reports. Otherwise only loss shows congestion.
	Reports bool
}

// Controller is the congestion control of one feed. It is safe for concurrent use.
type Controller struct {
	link    *Link
	options Options

	// The channel's lock guards the rest.
	pacer    pacer
	delay    delayMeter
	loss     lossMeter
	dropouts dropoutMeter

	preferred   Coding    // the user's setting
	lastReport  clock.Ref // or the feed's start
	buffered    time.Duration
	longestGap  time.Duration
	busySince   clock.Ref // zero while the delay is under busyDelay
	lastChange  clock.Ref // of the coding
	lastTrouble clock.Ref
	dropped     bool
}

func (c *Controller) lock() (unlock func()) {
	c.link.channel.mu.Lock()
	return c.link.channel.mu.Unlock
}

// Close takes the feed off the channel.
func (c *Controller) Close() {
	defer c.lock()()
	delete(c.link.channel.feeds, c)
}

// Prefer sets the coding to use while there is no congestion.
func (c *Controller) Prefer(coding Coding) {
	defer c.lock()()
	c.preferred = coding
}

// Update lets time pass, and returns the coding in which to send. It should be called about every 40 ms.
func (c *Controller) Update(now clock.Ref) Coding {
	defer c.lock()()
	if pause := now.Sub(c.pacer.updated); pause > ProbeInterval {
		// The source itself has stalled, and a speaker that is sent nothing reports nothing.
		c.lastReport = min(c.lastReport.Add(pause), now)
	}
	c.loss.update(now)
	if c.isFull(now) && c.isLosing(now) {
		c.link.channel.lastOverflow = now
	}
	c.pacer.update(now, c.speed(now))
	if c.isDraining(now) {
		c.pacer.balance = min(c.pacer.balance, 0) // or what it saved up would end the pause with a burst
	}
	switch {
	case c.isCongested(now):
		c.lastTrouble = now
		c.stepDown(now)
	case c.mayStepUp(now):
		c.link.stepUp(now)
		c.lastChange = now
	}
	if c.isFailing(now) && c.link.channel.drop(c, now) {
		c.dropped = true
	}
	return c.coding(now)
}

// coding returns the coding in use. A feed is compressed while its buffer fills, as that then takes little more
// of the channel than plain audio in real time would.
func (c *Controller) coding(now clock.Ref) Coding {
	if !c.options.Compressible {
		return Plain
	}
	coding := max(c.preferred, c.link.coding)
	if c.options.Reports && c.pacer.isLimiting(now) {
		coding = max(coding, Lossless)
	}
	return coding
}

func (c *Controller) isSmallest() bool { return !c.options.Compressible || c.link.coding == Dithered }

// queueing returns the delay that the feed's packets meet. A feed that loses so much that it cannot measure that,
// or that has no reports, goes by the other feeds.
func (c *Controller) queueing(now clock.Ref) time.Duration {
	delay, known := c.delay.queueing(now)
	if !known && (c.loss.isRecent() || c.dropouts.isLasting(now)) {
		return c.link.channel.longestQueueing(now)
	}
	return delay
}

// isFull reports whether the feed's packets meet a queue that is long, and not getting shorter.
func (c *Controller) isFull(now clock.Ref) bool {
	return c.queueing(now) > fullDelay && !c.delay.isFalling()
}

// isLosing reports whether much of the feed does not get through. A speaker asks for no packet that would come
// too late, so behind a long queue only its dropouts show that.
func (c *Controller) isLosing(now clock.Ref) bool {
	return c.loss.isHeavy() || (c.dropouts.isLasting(now) && (c.loss.isRecent() || !c.options.Reports))
}

func (c *Controller) isCongested(now clock.Ref) bool {
	busy := c.busySince != 0 && c.lastReport.Sub(c.busySince) > busyTime && !c.delay.isFalling()
	return busy || c.isFull(now) || c.isLosing(now)
}

func (c *Controller) stepDown(now clock.Ref) {
	if c.isSmallest() || now.Sub(c.lastChange) < settleTime+ReportInterval(c.buffered) {
		return
	}
	c.link.stepDown(now, c.coding(now)+1)
	c.lastChange = now
	c.busySince = 0
}

func (c *Controller) mayStepUp(now clock.Ref) bool {
	wait := c.link.stepUpWait
	if !c.options.Reports {
		wait *= noReportsFactor
	}
	calm := now.Sub(max(c.lastTrouble, c.lastChange)) > wait
	if c.link.coding == Plain || !calm {
		return false
	}
	hasRoom := c.queueing(now) < clearDelay && !c.pacer.isLimiting(now) && !c.isStalled(now)
	return hasRoom && c.link.channel.allowsStepUp(now)
}

// isFailing reports whether the speaker keeps dropping out for want of packets, with no smaller coding to try.
func (c *Controller) isFailing(now clock.Ref) bool {
	return c.isSmallest() && c.dropouts.isLasting(now) && c.isLosing(now)
}

// speed returns how fast the feed may be sent.
func (c *Controller) speed(now clock.Ref) float64 {
	queueing := c.queueing(now)
	if standing := c.delay.standing(); standing > fullDelay && !c.link.channel.hasOverflowed(now) {
		queueing -= standing
	}
	load := float64(queueing-clearDelay) / float64(fullDelay-clearDelay)
	speed := fullSpeed - (fullSpeed-queuedSpeed)*min(max(load, 0), 1)
	switch {
	case !c.isLosing(now):
		return speed
	case queueing > fullDelay:
		return 1
	default:
		return min(speed, lossySpeed)
	}
}

// isStalled reports whether the speaker has been silent for so long that it must be off the air.
func (c *Controller) isStalled(now clock.Ref) bool {
	return c.options.Reports && now.Sub(c.lastReport) > 2*(ReportInterval(c.buffered)+ProbeInterval)
}

// Allowance returns how much audio may be sent ahead of time now. Nothing is piled up for a speaker that is off
// the air, as it would all arrive, or be lost, at once.
func (c *Controller) Allowance(now clock.Ref) time.Duration {
	defer c.lock()()
	if c.isStalled(now) {
		return 0
	}
	return max(c.pacer.balance, 0)
}

// isDraining reports whether the feed should pause, so that the channel's queue empties. Speakers cannot follow the
// clock through a queue that never does. All feeds pause at the same moment, as they share the queue and the clock.
func (c *Controller) isDraining(now clock.Ref) bool {
	isFilling := c.pacer.isLimiting(now) && c.link.channel.longestQueueing(now) > busyDelay
	return isFilling && c.buffered > minBufferToDrain && time.Duration(now)%drainPeriod < drainPause
}

// Sent records that new audio has been sent, in a number of packets.
func (c *Controller) Sent(now clock.Ref, audio time.Duration, packets int) {
	defer c.lock()()
	c.pacer.spend(now, audio)
	c.loss.sent += packets
}

// Lost records that the speaker has asked for a packet again, for the first time.
func (c *Controller) Lost() {
	defer c.lock()()
	c.loss.lost++
}

// TryRetransmit reports whether there is room to retransmit a packet that holds some audio, and if so counts it
// as sent. Unless the channel overflows, it may borrow from what would be sent ahead later.
func (c *Controller) TryRetransmit(now clock.Ref, audio time.Duration) bool {
	defer c.lock()()
	floor := -maxDebt
	if c.isLosing(now) && c.queueing(now) > fullDelay {
		floor = 0
	}
	if c.pacer.balance-audio < floor {
		return false
	}
	c.pacer.spend(now, audio)
	c.loss.sent++
	return true
}

// Queueing returns how long the feed's packets wait for the channel at present, as far as that is known.
func (c *Controller) Queueing(now clock.Ref) time.Duration {
	defer c.lock()()
	return c.queueing(now)
}

// Report is what a report from the speaker has shown.
type Report struct {
	RoundTrip  time.Duration // zero if the report gives none
	Buffered   time.Duration // how long the speaker can play without another packet
	LongestGap time.Duration // between two packets' arrivals, in this feed
}

// Observe takes a report.
func (c *Controller) Observe(now clock.Ref, report Report) {
	defer c.lock()()
	if report.LongestGap > c.longestGap {
		c.longestGap = report.LongestGap
		// Either end alone could be misled: the source by a lost report, and the speaker by the source's own stall.
		c.link.observeStall(now, min(report.LongestGap, now.Sub(c.lastReport)))
	}
	if c.isStalled(now) {
		report.RoundTrip = 0 // a packet that was held up says nothing of the channel
		c.busySince = 0
	}
	c.lastReport = now
	c.buffered = report.Buffered
	if report.RoundTrip > 0 {
		c.delay.observe(now, report.RoundTrip)
	}
	delay, _ := c.delay.queueing(now)
	c.link.channel.observeQueueing(now, delay)
	switch {
	case delay <= busyDelay:
		c.busySince = 0
	case c.busySince == 0:
		c.busySince = now
	}
}

// DroppedOut records that the speaker has concealed missing audio.
func (c *Controller) DroppedOut(now clock.Ref) {
	defer c.lock()()
	c.dropouts.observe(now)
}

// Status describes a feed.
type Status struct {
	Forced   Coding        // the coding that congestion has stepped it down to; Plain if none
	Buffered time.Duration // as last reported, less the time since
	Dropped  bool          // the feed must end, so that the others can play
}

// Status describes the feed.
func (c *Controller) Status(now clock.Ref) Status {
	defer c.lock()()
	status := Status{Buffered: c.buffered, Dropped: c.dropped}
	if c.isStalled(now) {
		status.Buffered = max(0, c.buffered-now.Sub(c.lastReport))
	}
	if c.options.Compressible && c.link.coding > c.preferred {
		status.Forced = c.link.coding
	}
	return status
}
