package volume

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/controlpoint/internal/throttle"
)

// isUnreached reports whether a change failed because the speaker never got it. Any answer, even a
// fault, means that it did.
func isUnreached(err error) bool {
	return errors.Is(err, driver.ErrOffline) || errors.Is(err, driver.ErrNoAnswer)
}

// updatePending keeps a change that a speaker missed. If it got the change, that supersedes what it
// had missed before.
func updatePending(all *settings.Settings, speaker *registry.Speaker, change settings.VolumeChange, missed bool) {
	if !missed && speaker.Settings().PendingVolume.IsZero() {
		return // the usual case, which is spared a search of the list
	}
	saved := all.Speaker(speaker.ID())
	switch {
	case saved == nil: // a guest that has just left
	case missed:
		saved.PendingVolume = saved.PendingVolume.Then(change)
	default:
		saved.PendingVolume = saved.PendingVolume.Without(change)
	}
}

// attempt is a failed attempt to send a pending change.
type attempt struct {
	change settings.VolumeChange
	at     time.Time
}

// SendPending sends a speaker the change that it missed, if there is one. After a failure, the same change
// waits for a heartbeat. A failed call makes the driver check the speaker and then call this again, so a
// speaker that passes checks but ignores changes would otherwise hold up all other volumes without pause.
func (c *Controller) SendPending(ctx context.Context, speaker *registry.Speaker) {
	pending := speaker.Settings().PendingVolume
	if pending.IsZero() {
		return
	}
	if last, ok := c.failed.Load(speaker.ID()); ok && last.(attempt).isRecentFor(pending) {
		return
	}
	c.changing.Lock()
	defer c.changing.Unlock()
	pending = speaker.Settings().PendingVolume // it may have changed during the wait
	// Nor must that wait use up the call's time.
	err := speaker.Player().SetVolume(context.WithoutCancel(ctx), pending)
	if err != nil {
		c.log.Debug("a missed change of volume failed", "name", speaker.Name(), "cause", err)
	}
	if isUnreached(err) {
		c.failed.Store(speaker.ID(), attempt{pending, time.Now()})
		return
	}
	c.failed.Delete(speaker.ID())
	speaker.Learn(func(saved *settings.Speaker) { saved.PendingVolume = settings.VolumeChange{} })
}

func (a attempt) isRecentFor(change settings.VolumeChange) bool {
	return a.change == change && time.Since(a.at) < throttle.Heartbeat
}

// Sync readies a speaker's volume before it may sound. One that has never had a volume gets that of its
// newest group, and one that was away gets the change that it missed.
func (c *Controller) Sync(ctx context.Context, speaker *registry.Speaker) {
	all := c.settings.Current()
	for _, group := range slices.Backward(all.Groups) {
		isMember := all.IsEverywhere(group) || slices.Contains(group.Speakers, speaker.ID())
		if isMember && group.Balance != nil {
			c.Suggest(ctx, group, []*registry.Speaker{speaker})
			break
		}
	}
	c.failed.Delete(speaker.ID()) // it has connected again, so there is no reason to wait
	c.SendPending(ctx, speaker)
}

// Suggest gives a group's volume to those of some speakers that have never had one. It does nothing if
// the group's volume has never been set either.
func (c *Controller) Suggest(ctx context.Context, group settings.Group, speakers []*registry.Speaker) {
	if group.Balance == nil {
		return
	}
	members := c.registry.MembersOf(c.settings.Current(), group)
	level := c.Get(Target{GroupUDN: group.UDN, Speakers: members}).Level
	var calls sync.WaitGroup
	for _, speaker := range speakers {
		calls.Go(func() { speaker.Player().SuggestVolume(ctx, level) })
	}
	calls.Wait()
}
