package upnp

import (
	"net/netip"
	"sync"
	"time"
)

// subscriberTable caps a server's subscribers, so that neither dead nor greedy ones lock anybody out.
type subscriberTable struct {
	mu       sync.Mutex
	bySID    map[string]*subscriber
	admitted sync.WaitGroup
}

func (t *subscriberTable) find(sid string) *subscriber {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.bySID[sid]
}

// admit reports whether there is room for sub. If so, a release must follow.
func (t *subscriberTable) admit(sub *subscriber) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if sub.ctx.Err() != nil {
		return false
	}
	perHost := map[netip.Addr]int{}
	for _, other := range t.bySID {
		perHost[other.host]++
	}
	if perHost[sub.host] >= maxSubscriptionsPerHost || len(t.bySID) >= maxSubscriptions {
		victim := t.victimFor(sub.host, perHost)
		if victim == nil {
			return false
		}
		victim.end()
		delete(t.bySID, victim.sid)
	}
	if t.bySID == nil {
		t.bySID = map[string]*subscriber{}
	}
	t.bySID[sub.sid] = sub
	t.admitted.Add(1)
	return true
}

// victimFor prefers a failing subscriber. On a quiet service the dead never fail, so next come the
// host's own stale ones, and then those of a host that holds more.
func (t *subscriberTable) victimFor(host netip.Addr, perHost map[netip.Addr]int) (victim *subscriber) {
	var victimRank int
	var victimHeard time.Time
	for _, sub := range t.bySID {
		failing, heard := sub.health()
		var rank int
		switch {
		case sub.host != host && perHost[host] >= maxSubscriptionsPerHost:
			continue
		case failing || sub.ctx.Err() != nil:
			rank = maxSubscriptionsPerHost + 2
		case sub.host == host && time.Since(heard) > staleAfter:
			rank = maxSubscriptionsPerHost + 1
		case perHost[sub.host] > perHost[host]+1:
			rank = perHost[sub.host]
		default:
			continue
		}
		if rank > victimRank || rank == victimRank && heard.Before(victimHeard) {
			victim, victimRank, victimHeard = sub, rank, heard
		}
	}
	return victim
}

func (t *subscriberTable) release(sub *subscriber) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.bySID, sub.sid)
	t.admitted.Done()
}

// wait returns when all are released. Their contexts have ended, so no more are admitted.
func (t *subscriberTable) wait() {
	t.mu.Lock()
	empty := t.bySID == nil
	t.mu.Unlock()
	if !empty {
		t.admitted.Wait()
	}
}
