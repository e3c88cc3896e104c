package lan

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	pollInterval  = 3 * time.Second
	quietInterval = time.Minute
	changeSpacing = 50 * time.Millisecond // one change makes a burst of messages
)

// Watch calls look at once, and then whenever the links may have changed, until ctx ends.
//
// Where the kernel tells of changes, it calls after each, again a few seconds later for whatever
// could not be opened at first, and otherwise once a minute. Elsewhere it polls.
func (n *Network) Watch(ctx context.Context, look func()) {
	changes, stop := kernelChanges()
	defer stop()
	rest := pollInterval
	if changes != nil {
		rest = quietInterval
		n.countFollower(1)
		defer n.countFollower(-1)
	}
	for pause := pollInterval; ctx.Err() == nil; {
		n.forgetLinks()
		look()
		select {
		case <-changes:
			wake.After(ctx, changeSpacing)
			pause = pollInterval
		case <-time.After(pause):
			pause = rest
		case <-ctx.Done():
		}
	}
}

func (n *Network) countFollower(step int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.followers += step
}

func (n *Network) forgetLinks() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.read = time.Time{}
}
