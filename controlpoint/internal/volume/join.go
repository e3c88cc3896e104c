package volume

import (
	"context"
	"slices"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
)

// This file keeps a new speaker from starting louder than the rooms that it joins.

// joinTimeout is the longest that the start of a zone waits for its new speakers to be turned down.
const joinTimeout = time.Second

// Join turns down those of the joining speakers that have never had a volume, so that they are no louder than
// the speakers already in a zone. present is empty for a zone that is only starting. Call it before the joining
// speakers' feeds open, and with no lock held, as it waits for their answers.
func (c *Controller) Join(ctx context.Context, joining, present []*registry.Speaker) {
	joining = registry.Filter(joining, (*registry.Speaker).Online)
	candidates := joining
	if !registry.AnyOnline(present) {
		// The speakers start together, so those that are known to be new follow the rest.
		candidates = registry.Filter(joining, c.isKnownToBeNew)
		present = registry.Filter(joining, func(s *registry.Speaker) bool { return !c.isKnownToBeNew(s) })
	}
	if limit, ok := c.loudestOf(present); ok {
		c.limitAll(ctx, candidates, limit)
	}
	for _, speaker := range joining {
		c.senderOf(speaker).setSuggested(nil)
	}
}

// Suggest limits those of some speakers that have never had a volume to that of a saved group's other members.
func (c *Controller) Suggest(ctx context.Context, group settings.Group, speakers []*registry.Speaker) {
	members := c.registry.MembersOf(c.settings.Current(), group)
	added := registry.Filter(speakers, func(s *registry.Speaker) bool { return !slices.Contains(members, s) })
	if limit, ok := c.limitOf(group, members); ok {
		c.limitAll(ctx, registry.Filter(added, (*registry.Speaker).Online), limit)
	}
}

// Sync readies the volume of a speaker that has connected, before it may sound. One that was away gets the change
// that it missed, and one that has never had a volume is limited to that of its group.
func (c *Controller) Sync(ctx context.Context, speaker *registry.Speaker) {
	sender := c.senderOf(speaker)
	sender.setFailedRetry(attempt{}) // it has connected again, so there is no reason to wait
	sender.sendPending(ctx)

	all := c.settings.Current()
	group := groupToFollow(all, speaker)
	isListed := all.Speaker(speaker.ID()) != nil
	if isListed && group.Balance == nil && !speaker.Wanted() {
		return // it joins nothing, and a restart must not change the volume that a user has left it at
	}
	others := registry.Filter(c.registry.MembersOf(all, group), func(s *registry.Speaker) bool { return s != speaker })
	if !isListed {
		playing := registry.Filter(others, (*registry.Speaker).Wanted)
		if registry.AnyOnline(playing) {
			others = playing
		}
	}
	if limit, ok := c.limitOf(group, others); ok {
		c.limit(ctx, speaker, limit)
	}
}

// groupToFollow is the newest of a speaker's groups whose volume has been set, or else Everywhere.
func groupToFollow(all *settings.Settings, speaker *registry.Speaker) settings.Group {
	for _, group := range slices.Backward(all.Groups) {
		if group.Balance != nil && slices.Contains(group.Speakers, speaker.ID()) {
			return group
		}
	}
	return all.Groups[0]
}

// limitOf is the volume of some of a group's speakers. If none is online, as just after the source's start, it goes by
// the levels that were last set. ok is false if there are none of those either.
func (c *Controller) limitOf(group settings.Group, speakers []*registry.Speaker) (limit api.Volume, ok bool) {
	if limit, ok = c.loudestOf(speakers); ok {
		return limit, true
	}
	for _, speaker := range speakers {
		if last := speaker.Settings().LastVolume; last != nil {
			limit.Level = max(limit.Level, *last)
			ok = true
		}
	}
	if !ok && group.Balance != nil {
		return api.Volume{Level: group.Balance.Level}, true
	}
	return limit, ok
}

// loudestOf is the volume of the loudest of the speakers that are online. It is a muted one only if all are muted.
func (c *Controller) loudestOf(speakers []*registry.Speaker) (loudest api.Volume, ok bool) {
	loudest.Muted = true
	for _, volume := range c.onlineVolumes(speakers) {
		switch {
		case volume.Unknown:
			continue
		case volume.Muted == loudest.Muted:
			loudest.Level = max(loudest.Level, volume.Level)
		case loudest.Muted:
			loudest = volume.Volume
		}
		ok = true
	}
	return loudest, ok
}

func (c *Controller) limitAll(ctx context.Context, speakers []*registry.Speaker, limit api.Volume) {
	registry.Each(speakers, func(speaker *registry.Speaker) error {
		waitAtMost(ctx, joinTimeout, func(ctx context.Context) { c.limit(ctx, speaker, limit) })
		return nil
	})
}

// limit turns a speaker down to a volume, if it is louder and has never had one.
func (c *Controller) limit(ctx context.Context, speaker *registry.Speaker, limit api.Volume) {
	sender := c.senderOf(speaker)
	isNew := c.isKnownToBeNew(speaker)
	if isNew {
		speaker.Player().RefreshVolume(ctx)
	} else {
		isNew = sender.offer(ctx, limit)
	}
	volume := sender.volume()
	if !isNew || volume.Unknown { // one that hides its level might be turned up
		return
	}

	var change settings.VolumeChange
	if volume.Level > limit.Level {
		change.Level = &limit.Level
	}
	if limit.Muted && !volume.Muted {
		change.Muted = &limit.Muted
	}
	sender.setSuggested(new(min(volume.Level, limit.Level)))
	_ = sender.send(change).wait(ctx) // the sender logs a refusal, and keeps a change that is missed
}

// isKnownToBeNew reports whether the source can tell without asking that nobody has chosen a speaker's volume. A
// third-party renderer always has some volume, so it counts as new until it has played for us or we have set one.
func (c *Controller) isKnownToBeNew(speaker *registry.Speaker) bool {
	saved := speaker.Settings()
	if saved.DLNA != nil {
		return saved.LastVolume == nil && saved.DLNA.Learnt.Worked == settings.StreamFormat{}
	}
	return c.senderOf(speaker).isAtSuggested()
}

// offer suggests a lower level to the speaker, and reports whether it took that, as only a new speaker does. No offer
// is made that would change nothing, as a speaker takes only one.
func (s *sender) offer(ctx context.Context, limit api.Volume) (taken bool) {
	player := s.speaker.Player()
	before, level := player.Volume(), limit.Level
	if limit.Muted {
		level = min(level, before.Level-1) // a new speaker must be muted too, and only a change of level shows one
	}
	if level < 0 || level >= before.Level {
		return false
	}
	player.SuggestVolume(ctx, level)
	return !before.Unknown && player.Volume().Level == level
}

func (s *sender) setSuggested(level *int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.suggested = level
}

// isAtSuggested reports whether the speaker took a level as a new speaker, and no app has changed that since.
func (s *sender) isAtSuggested() bool {
	level := s.volume().Level
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.suggested != nil && *s.suggested == level
}
