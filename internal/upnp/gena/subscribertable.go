package gena

import (
	"net/netip"
	"sync"
	"time"
)

const (
	maxSubscribers        = 256
	maxSubscribersPerHost = 128
	// staleAfter is how long a subscriber may go unheard before a new one from the same host can evict it.
	staleAfter = time.Minute
)

// Of the subscribers that may be evicted, one with the highest rank goes. Between notEvictable and rankStale lie the
// subscribers of greedy hosts, whose rank is the number that their host holds.
const (
	notEvictable = 0
	rankStale    = maxSubscribersPerHost + 1
	rankFailing  = maxSubscribersPerHost + 2
)

// subscriberTable holds a publisher's subscribers, and caps them in total and for each host. At a cap it evicts one,
// so that neither dead nor greedy subscribers lock others out.
type subscriberTable struct {
	mu      sync.Mutex
	bySID   map[string]*remoteSubscriber
	running sync.WaitGroup // counts from add to release
}

func (t *subscriberTable) find(sid string) *remoteSubscriber {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.bySID[sid]
}

// add adds sub if there is room for it, and reports whether there was. If so, the caller must later call release.
func (t *subscriberTable) add(sub *remoteSubscriber) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if sub.ctx.Err() != nil {
		return false
	}
	perHost := map[netip.Addr]int{}
	for _, other := range t.bySID {
		perHost[other.host]++
	}
	if perHost[sub.host] >= maxSubscribersPerHost || len(t.bySID) >= maxSubscribers {
		victim := t.victimLocked(sub.host, perHost)
		if victim == nil {
			return false
		}
		victim.end()
		delete(t.bySID, victim.sid)
	}
	if t.bySID == nil {
		t.bySID = map[string]*remoteSubscriber{}
	}
	t.bySID[sub.sid] = sub
	t.running.Add(1)
	return true
}

// victimLocked chooses the subscriber to evict for a new one from host, or returns nil if none may go. Within a rank
// it chooses the one that has been unheard for longest.
func (t *subscriberTable) victimLocked(host netip.Addr, perHost map[netip.Addr]int) (victim *remoteSubscriber) {
	var victimRank int
	var victimHeard time.Time
	for _, sub := range t.bySID {
		failing, lastHeard := sub.health()
		rank := notEvictable
		switch {
		case sub.host != host && perHost[host] >= maxSubscribersPerHost:
			// A host at its own cap can only replace one of its own.
		case failing || sub.ctx.Err() != nil:
			rank = rankFailing
		case sub.host == host && time.Since(lastHeard) > staleAfter:
			rank = rankStale // a service that sends no events never finds out that a subscriber is dead
		case perHost[sub.host] > perHost[host]+1:
			rank = perHost[sub.host]
		}
		if rank == notEvictable {
			continue
		}
		if rank > victimRank || rank == victimRank && lastHeard.Before(victimHeard) {
			victim = sub
			victimRank = rank
			victimHeard = lastHeard
		}
	}
	return victim
}

func (t *subscriberTable) release(sub *remoteSubscriber) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.bySID, sub.sid)
	t.running.Done()
}

// wait returns when every subscriber has been released. Their contexts must have ended, so that add accepts no more.
func (t *subscriberTable) wait() {
	t.mu.Lock() // lets an add that is under way finish, as WaitGroup.Add must not race with Wait
	neverUsed := t.bySID == nil
	t.mu.Unlock()
	if !neverUsed {
		t.running.Wait()
	}
}
