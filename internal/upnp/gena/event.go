package gena

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/upnp/uda"
)

const (
	maxUnsharedBytes = 1 << 10 // changes larger than this make one event that all subscribers share
	maxCachedBytes   = 3 << 20
	cacheLifetime    = maxCallbacks * deliveryTimeout // long enough for a subscriber to try every callback
)

// event is the document that reports some changes to a State.
type event struct {
	state    *State
	changes  Variables
	document []byte

	// ctx ends when the event is evicted from the cache, which aborts every delivery of it. An event that is not
	// cached has a ctx that never ends, and no cancel or expiry.
	ctx    context.Context
	cancel context.CancelFunc
	expiry *time.Timer
}

func newEvent(state *State, changes Variables) *event {
	sent := changes
	if state.encode != nil {
		sent = state.encode(changes.clone())
	}
	return &event{state: state, changes: changes, document: []byte(formatPropertySet(sent)), ctx: context.Background()}
}

func (e *event) size() int { return cap(e.document) + uda.TotalBytes(e.changes) }

// eventCache keeps one copy of each large event for all its subscribers, as metadata can swell an event to a
// megabyte. When the cache is full it evicts the oldest event, which by then only stalled subscribers still need.
type eventCache struct {
	mu     sync.Mutex
	events []*event // oldest first
	bytes  int
}

// eventOf returns the event for changes, from the cache if it is large and another subscriber has needed it.
func (c *eventCache) eventOf(state *State, changes Variables) *event {
	if uda.TotalBytes(changes) <= maxUnsharedBytes {
		return newEvent(state, changes)
	}
	c.mu.Lock() // held while encoding too, which takes several times the memory of the result
	defer c.mu.Unlock()
	for _, e := range c.events {
		if e.state == state && maps.Equal(e.changes, changes) {
			e.expiry.Reset(cacheLifetime)
			return e
		}
	}
	e := newEvent(state, changes)
	e.ctx, e.cancel = context.WithCancel(context.Background())
	e.expiry = time.AfterFunc(cacheLifetime, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.evictLocked(e)
	})
	c.events = append(c.events, e)
	c.bytes += e.size()
	for c.bytes > maxCachedBytes && len(c.events) > 1 {
		c.evictLocked(c.events[0])
	}
	return e
}

func (c *eventCache) evictLocked(e *event) {
	i := slices.Index(c.events, e)
	if i < 0 {
		return
	}
	c.events = slices.Delete(c.events, i, i+1)
	c.bytes -= e.size()
	e.expiry.Stop()
	e.cancel()
}
