package netsim

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func newNetwork(c Conditions) (n *Network, a, b *Host) {
	return New(c, rand.New(rand.NewPCG(1, 0))), new(Host), new(Host)
}

func TestLossAndDelayAreAsStated(t *testing.T) {
	const packets = 100000
	n, a, b := newNetwork(BadWiFi)
	var lost, stalled float64
	var previous time.Duration
	for i := range packets {
		now := time.Duration(i) * 10 * time.Millisecond
		arrival, ok := n.Send(now, a, b, 100)
		if !ok {
			lost++
			continue
		}
		if arrival < now+n.Delay || arrival < previous {
			t.Fatalf("a packet sent at %v arrives at %v, and the one before it at %v", now, arrival, previous)
		}
		previous = arrival
		if arrival > now+n.Stall/2 {
			stalled++
		}
	}
	if share := lost / packets; math.Abs(share-n.Loss) > 0.1*n.Loss {
		t.Errorf("%.4f of the packets are lost", share)
	}
	// Stalls are uniform in length, so an eighth of Stall in each has more than half of Stall still to run.
	want := n.Stall.Seconds() / 8 / n.StallEvery.Seconds()
	if share := stalled / packets; share < want/2 || share > 2*want {
		t.Errorf("%.4f of the packets are stalled, not about %.4f", share, want)
	}
}

func TestAFullChannelDelaysAndThenDrops(t *testing.T) {
	n, a, b := newNetwork(Conditions{Speed: 8000, Queue: 2 * time.Second}) // 1000 bytes take a second
	for i := range 3 {
		if arrival, ok := n.Send(0, a, b, 1000); !ok || arrival != time.Duration(i+1)*time.Second {
			t.Errorf("packet %d arrives at %v", i, arrival)
		}
		a, b = b, a // both directions share the channel
	}
	if _, ok := n.Send(0, a, b, 1000); ok {
		t.Error("the queue has no limit")
	}
	if want := (Traffic{Packets: 3, Bytes: 3000, Overflows: 1, Queue: 3 * time.Second}); n.Traffic != want {
		t.Errorf("the traffic is %+v", n.Traffic)
	}
}

func TestOneHostsFaultsApplyInTheRightDirections(t *testing.T) {
	const lost = -1
	for name, c := range map[string]struct {
		host          Host
		towards, from time.Duration
	}{
		"held":       {Host{HeldUntil: time.Second}, time.Second, time.Second},
		"dropped":    {Host{DroppedUntil: time.Second}, lost, lost},
		"asymmetric": {Host{Asymmetry: time.Second}, time.Second, 0},
	} {
		n, other, _ := newNetwork(Conditions{})
		arrival := func(from, to *Host) time.Duration {
			if at, ok := n.Send(0, from, to, 100); ok {
				return at
			}
			return lost
		}
		if towards, from := arrival(other, &c.host), arrival(&c.host, other); towards != c.towards || from != c.from {
			t.Errorf("%s: packets take %v towards the host and %v from it", name, towards, from)
		}
	}
}
