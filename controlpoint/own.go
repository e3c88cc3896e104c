package controlpoint

import (
	"context"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
)

// WaitUntilIdle waits while other commands or apps play through a source that is not meant to stay.
func (s *Source) WaitUntilIdle(ctx context.Context) {
	busy := func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return ctx.Err() == nil && (slices.ContainsFunc(s.groups, (*group).active) || s.announcements.pending())
	}
	if !busy() {
		return
	}
	s.host.Log.Warn("staying on as the source until what else is playing has stopped")
	for busy() {
		wake.After(ctx, api.FollowInterval)
	}
	time.Sleep(api.FollowInterval + 200*time.Millisecond) // for a command that is following to see how it ended
}
