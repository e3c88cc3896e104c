// Package netsim models the delay and loss of a home network. It does no I/O and is told the time, so that tests in
// virtual time and the switch of the end-to-end tests share one model. Times count from the network's start.
package netsim

import (
	"math/rand/v2"
	"time"
)

// Conditions are the faults of a network, which apply to each packet in each direction.
type Conditions struct {
	Delay  time.Duration // the least time that a packet takes
	Jitter time.Duration // the mean of a further delay, which is distributed exponentially
	Loss   float64       // the probability that a packet is lost

	// Each host receives nothing for up to Stall, at random times that are StallEvery apart on average.
	Stall, StallEvery time.Duration

	// Speed is that of one channel which all hosts share, in bits a second. Zero means no limit.
	Speed float64
	// Queue is the longest that a packet waits for the channel. One that would wait longer is dropped.
	Queue time.Duration
}

// The kinds of network that the tests and measurements use.
var (
	Wired = Conditions{Delay: 30 * time.Microsecond, Jitter: 10 * time.Microsecond}
	WiFi  = Conditions{
		Delay: 500 * time.Microsecond, Jitter: 400 * time.Microsecond, Loss: 0.005,
		Stall: 25 * time.Millisecond, StallEvery: 2 * time.Second, Queue: 250 * time.Millisecond,
	}
	BadWiFi = Conditions{
		Delay: 500 * time.Microsecond, Jitter: 2 * time.Millisecond, Loss: 0.05,
		Stall: 80 * time.Millisecond, StallEvery: time.Second, Queue: 250 * time.Millisecond,
	}
	SlowWiFi = WiFi.WithSpeed(10e6)
)

// WithSpeed returns the same conditions on a shared channel of so many bits a second.
func (c Conditions) WithSpeed(speed float64) Conditions {
	c.Speed = speed
	return c
}

// Traffic counts what has been offered to the channel.
type Traffic struct {
	Packets, Bytes int           // that it has carried
	Overflows      int           // packets dropped because its queue was full
	Queue          time.Duration // how long the latest packet had to wait for it, or would have had to
}

// Network decides when each packet arrives. Packets must be given to it in the order in which they are sent. It is not
// safe for concurrent use.
type Network struct {
	Conditions // may be changed between packets
	Traffic    Traffic

	random    *rand.Rand
	busyUntil time.Duration // when the channel will have carried all that is queued
}

// New returns a network whose faults are drawn from random.
func New(conditions Conditions, random *rand.Rand) *Network {
	return &Network{Conditions: conditions, random: random}
}

// Host is one host's link to a Network. The zero value is ready.
type Host struct {
	// HeldUntil keeps back all packets to and from the host until then, as a radio does while it scans.
	HeldUntil time.Duration
	// DroppedUntil loses all packets to and from the host until then.
	DroppedUntil time.Duration
	// Asymmetry is a further delay of the packets towards the host, but not of those from it.
	Asymmetry time.Duration

	stallStart, stallEnd time.Duration           // of the present stall, or else the next
	lastArrival          map[*Host]time.Duration // from each sender
}

// Send returns when a packet of size bytes arrives, or false if it is lost.
func (n *Network) Send(now time.Duration, from, to *Host, size int) (arrival time.Duration, ok bool) {
	sent, ok := n.Transmit(now, from, size)
	if !ok || n.Loses() {
		return 0, false
	}
	return n.Deliver(sent, from, to)
}

// Transmit is the first step of Send, which a broadcast takes once for all its receivers. It returns when the channel
// has carried the packet, or false if the packet is dropped.
func (n *Network) Transmit(now time.Duration, from *Host, size int) (sent time.Duration, ok bool) {
	if now < from.DroppedUntil {
		return 0, false
	}
	sent = now
	n.Traffic.Queue = 0
	if n.Speed > 0 {
		n.Traffic.Queue = max(n.busyUntil-now, 0)
		if n.Traffic.Queue > n.Queue {
			n.Traffic.Overflows++
			return 0, false
		}
		sent += n.Traffic.Queue + time.Duration(8*float64(size)/n.Speed*float64(time.Second))
		n.busyUntil = sent
	}
	n.Traffic.Packets++
	n.Traffic.Bytes += size
	return sent, true
}

// Loses is the second step of Send. It decides at random whether one receiver misses a packet.
func (n *Network) Loses() bool { return n.random.Float64() < n.Loss }

// Deliver is the last step of Send. It returns when a transmitted packet arrives, or false if it is dropped. No packet
// overtakes an earlier one between the same two hosts.
func (n *Network) Deliver(sent time.Duration, from, to *Host) (arrival time.Duration, ok bool) {
	if sent < to.DroppedUntil {
		return 0, false
	}
	released := max(n.afterStall(sent, to), from.HeldUntil, to.HeldUntil)
	arrival = max(released+n.Delay+to.Asymmetry+n.exponential(n.Jitter), to.lastArrival[from])
	if to.lastArrival == nil {
		to.lastArrival = map[*Host]time.Duration{}
	}
	to.lastArrival[from] = arrival
	return arrival, true
}

// afterStall returns the end of the host's stall if it is in one at a time, and otherwise that time.
func (n *Network) afterStall(at time.Duration, h *Host) time.Duration {
	if n.StallEvery == 0 {
		return at
	}
	for h.stallEnd <= at {
		h.stallStart = h.stallEnd + n.exponential(n.StallEvery)
		h.stallEnd = h.stallStart + time.Duration(n.random.Float64()*float64(n.Stall))
	}
	if at >= h.stallStart {
		return h.stallEnd
	}
	return at
}

func (n *Network) exponential(mean time.Duration) time.Duration {
	return time.Duration(n.random.ExpFloat64() * float64(mean))
}
