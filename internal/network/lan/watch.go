package lan

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	pollInterval         = 3 * time.Second
	notifiedPollInterval = time.Minute
	settleDelay          = 50 * time.Millisecond // one change makes a burst of notifications
)

// Watch calls onChange at once, and then whenever the links may have changed, until ctx ends.
//
// Where the kernel notifies of changes, onChange is called after each, again 3 s later so that what could not be
// opened at first is retried, and otherwise once a minute. Elsewhere it is called every 3 s.
func (n *Network) Watch(ctx context.Context, onChange func()) {
	changes, stop := kernelChanges()
	defer stop()
	steadyInterval := pollInterval
	if changes != nil {
		steadyInterval = notifiedPollInterval
		n.addWatchers(1)
		defer n.addWatchers(-1)
	}
	wait := pollInterval
	for ctx.Err() == nil {
		n.invalidateLinks()
		onChange()
		select {
		case <-changes:
			wake.After(ctx, settleDelay)
			wait = pollInterval
		case <-time.After(wait):
			wait = steadyInterval
		case <-ctx.Done():
		}
	}
}

func (n *Network) addWatchers(step int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.watchers += step
}

func (n *Network) invalidateLinks() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.listedAt = time.Time{}
}
