package renderer

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
)

const maxClocks = 8

// clocks are the reference clocks that a speaker follows, so that each is locked before it is needed.
type clocks struct {
	local clock.Local

	mu       sync.Mutex
	followed []followedClock // the one last asked for comes last
}

type followedClock struct {
	id     clock.ID
	server netip.AddrPort
	*ntp.Follower
}

// follow gives the follower of a clock, which it starts if need be. When there are too many, one makes way.
func (c *clocks) follow(id clock.ID, server netip.AddrPort, httpPort uint16) (*ntp.Follower, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.followed = slices.DeleteFunc(c.followed, followedClock.Expired)
	wanted := followedClock{id: id, server: server}
	if i := slices.IndexFunc(c.followed, func(f followedClock) bool { return f.id == id && f.server == server }); i >= 0 {
		wanted, c.followed = c.followed[i], slices.Delete(slices.Clone(c.followed), i, i+1)
	} else {
		var err error
		if wanted.Follower, err = ntp.Follow(id, server, httpPort, c.local); err != nil {
			return nil, err
		}
	}
	if len(c.followed) >= maxClocks {
		c.evict()
	}
	c.followed = append(c.followed, wanted)
	return wanted.Follower, nil
}

// evict closes a clock that no sound depends on: one that does not answer if there is any, and of
// equals the one that has gone longest without being asked for.
func (c *clocks) evict() {
	unused := slices.DeleteFunc(slices.Clone(c.followed), followedClock.InUse)
	if len(unused) > 0 {
		unused[max(0, slices.IndexFunc(unused, followedClock.silent))].Close()
	}
}

func (f followedClock) silent() bool {
	_, answers := f.Model()
	return !answers
}

func (c *clocks) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.followed {
		f.Close()
	}
}
