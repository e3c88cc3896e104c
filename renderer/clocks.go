package renderer

import (
	"net/netip"
	"slices"
	"sync"

	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/netclock"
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
	*netclock.Follower
}

// follow gives the follower of a clock, which it starts if need be. When there are too many, the one
// that has gone longest without being asked for, and that no sound depends on, makes way.
func (c *clocks) follow(id clock.ID, server netip.AddrPort, httpPort uint16) (*netclock.Follower, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.followed = slices.DeleteFunc(c.followed, followedClock.Gone)
	wanted := followedClock{id: id, server: server}
	if i := slices.IndexFunc(c.followed, func(f followedClock) bool { return f.id == id && f.server == server }); i >= 0 {
		wanted, c.followed = c.followed[i], slices.Delete(slices.Clone(c.followed), i, i+1)
	} else {
		var err error
		if wanted.Follower, err = netclock.Follow(id, server, httpPort, c.local); err != nil {
			return nil, err
		}
	}
	if i := slices.IndexFunc(c.followed, func(f followedClock) bool { return !f.InUse() }); i >= 0 && len(c.followed) >= maxClocks {
		c.followed[i].Close()
	}
	c.followed = append(c.followed, wanted)
	return wanted.Follower, nil
}

func (c *clocks) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.followed {
		f.Close()
	}
}
