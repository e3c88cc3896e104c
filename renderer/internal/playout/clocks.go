package playout

import (
	"log/slog"
	"net/netip"
	"slices"
	"sync"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
)

// maxClocks is how many reference clocks a speaker follows before it drops an unused one.
const maxClocks = 8

// clockSet follows the reference clock of every source that asks, so that each is already locked when
// its source opens a feed.
type clockSet struct {
	local clock.Local
	log   *slog.Logger

	mu       sync.Mutex
	followed []followedClock // the least recently asked for comes first
}

type followedClock struct {
	id     clock.ID
	server netip.AddrPort
	*ntp.Follower
}

// follow returns the follower of a clock, and starts one if there is none.
func (c *clockSet) follow(id clock.ID, server netip.AddrPort, httpPort uint16) (*ntp.Follower, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.followed = slices.DeleteFunc(c.followed, followedClock.Expired)
	var wanted followedClock
	i := slices.IndexFunc(c.followed, func(f followedClock) bool { return f.id == id && f.server == server })
	if i >= 0 {
		wanted = c.followed[i]
		c.followed = slices.Delete(c.followed, i, i+1)
	} else {
		follower, err := ntp.NewFollower(id, server, httpPort, c.local, c.log)
		if err != nil {
			return nil, err
		}
		wanted = followedClock{id, server, follower}
	}
	if len(c.followed) >= maxClocks {
		c.evictLocked()
	}
	c.followed = append(c.followed, wanted)
	return wanted.Follower, nil
}

// evictLocked closes one follower that no feed is using. It prefers one whose clock does not answer,
// and then the least recently asked for. The next call of follow removes it from the list.
func (c *clockSet) evictLocked() {
	unused := slices.DeleteFunc(slices.Clone(c.followed), followedClock.InUse)
	if len(unused) > 0 {
		unused[max(0, slices.IndexFunc(unused, followedClock.unlocked))].Close()
	}
}

// unlocked reports whether there is no model of the clock.
func (f followedClock) unlocked() bool {
	_, ok := f.Model()
	return !ok
}

func (c *clockSet) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.followed {
		f.Close()
	}
}
