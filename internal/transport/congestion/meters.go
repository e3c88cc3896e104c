package congestion

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

// ProbeInterval is the longest that a feed with reports goes without a packet.
const ProbeInterval = 200 * time.Millisecond

// ReportInterval returns how long a speaker leaves between two reports. The less it has buffered, the sooner
// the source must learn of congestion. So must it while a buffer fills, as feeds that all fill at full speed can
// overflow a channel's queue within half a second.
func ReportInterval(buffered time.Duration) time.Duration {
	const nearlyFull = 3 * time.Second
	if buffered >= nearlyFull {
		return 400 * time.Millisecond
	}
	return min(max(buffered/8, 30*time.Millisecond), 80*time.Millisecond)
}

// delaySamples is how many round trips in a row must be slow to show a queue. A radio stalls now and then for
// tens of milliseconds, which makes one or two slow.
const delaySamples = 3

const (
	// delayMemory is how long a measured queueing delay holds without another round trip.
	delayMemory = 1500 * time.Millisecond
	// maxEmptyRoundTrip is the most that a local network is taken to need with no queue. A feed that starts on a
	// full channel has never seen it empty.
	maxEmptyRoundTrip = 20 * time.Millisecond
	// A delay that has stood for one or two standingWindows has outlasted a pause for draining.
	standingWindow = drainPeriod * 5 / 4
)

// delayMeter finds the queueing delay from round trips, as LEDBAT does (RFC 6817, 2.4.2): the least of the
// latest few, less the least of all.
type delayMeter struct {
	least    time.Duration
	recent   []time.Duration // oldest first
	observed clock.Ref       // when the newest was

	windowStart          clock.Ref
	windowLeast, earlier time.Duration // the least round trips of this standingWindow, and of the one before
}

func (m *delayMeter) observe(now clock.Ref, roundTrip time.Duration) {
	if m.observed == 0 {
		m.least = maxEmptyRoundTrip
	}
	m.least = min(m.least, roundTrip)
	if now.Sub(m.windowStart) > standingWindow {
		m.windowStart = now
		m.earlier = m.windowLeast
		m.windowLeast = roundTrip
	}
	m.windowLeast = min(m.windowLeast, roundTrip)

	if len(m.recent) == delaySamples {
		m.recent = slices.Delete(m.recent, 0, 1)
	}
	m.recent = append(m.recent, roundTrip)
	m.observed = now
}

// standing returns the part of the queueing delay that has not gone away for seconds. The source's own feeds are
// then unlikely to be its cause: it is somebody else's download, or a radio that sleeps between beacons.
func (m *delayMeter) standing() time.Duration { return min(m.windowLeast, m.earlier) - m.least }

// queueing returns the queueing delay. known is false unless there are enough recent round trips.
func (m *delayMeter) queueing(now clock.Ref) (delay time.Duration, known bool) {
	if len(m.recent) < delaySamples || now.Sub(m.observed) > delayMemory {
		return 0, false
	}
	return slices.Min(m.recent) - m.least, true
}

// isFalling reports whether the queue is draining, so that enough has been done about it already.
func (m *delayMeter) isFalling() bool {
	const noise = 10 * time.Millisecond
	return len(m.recent) == delaySamples && m.recent[delaySamples-1] < m.recent[0]-noise
}

// Loss is heavy when heavyLoss of the packets are lost in each of heavyWindows windows in a row. Bad Wi-Fi loses
// 5 % with no congestion, and the loss of an outage is reported within one or two windows.
const (
	lossWindow   = 300 * time.Millisecond
	heavyLoss    = 0.15
	heavyWindows = 3
)

// lossMeter counts the packets that are lost, window by window.
type lossMeter struct {
	windowStart clock.Ref
	sent, lost  int // in this window
	heavyRun    int // windows in a row with heavy loss
	cleanRun    int // windows in a row with none
}

func (m *lossMeter) update(now clock.Ref) {
	if now.Sub(m.windowStart) < lossWindow {
		return
	}
	next := lossMeter{windowStart: now}
	switch {
	case m.lost == 0:
		next.cleanRun = m.cleanRun + 1
	case float64(m.lost) >= heavyLoss*float64(m.sent):
		next.heavyRun = m.heavyRun + 1
	}
	*m = next
}

func (m *lossMeter) isHeavy() bool { return m.heavyRun >= heavyWindows }

// isRecent reports whether any packet has been lost in the last second or so.
func (m *lossMeter) isRecent() bool { return m.cleanRun < heavyWindows }

// Dropouts are in one run if they are reported at most dropoutGap apart, and a released speaker reports once a
// second. A run of lastingDropouts is more than one outage can cause, as that is reported all at once.
const (
	dropoutGap      = 1200 * time.Millisecond
	lastingDropouts = 1200 * time.Millisecond
)

// dropoutMeter holds the times of the first and the last report in the latest run of dropouts.
type dropoutMeter struct{ first, last clock.Ref }

func (m *dropoutMeter) observe(now clock.Ref) {
	if now.Sub(m.last) > dropoutGap {
		m.first = now
	}
	m.last = now
}

// isLasting reports whether a long run of dropouts has just been reported to go on.
func (m *dropoutMeter) isLasting(now clock.Ref) bool {
	return m.last.Sub(m.first) >= lastingDropouts && now.Sub(m.last) < lossWindow
}
