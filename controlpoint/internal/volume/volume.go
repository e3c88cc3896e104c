// Package volume sets the volume of groups. Each speaker holds and applies its own volume. A group's
// volume is derived from those, and setting it moves them all while keeping their balance.
package volume

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/daemon/wake"
)

// refreshTimeout is the longest that a change waits for speakers to say what their volume is now.
const refreshTimeout = 400 * time.Millisecond

// Target is the speakers whose volume is meant.
type Target struct {
	GroupUDN string // of the saved group whose balance is remembered, though they may not be its members; or empty
	Speakers []*registry.Speaker
}

// Controller reads and changes volumes. It is safe for concurrent use.
type Controller struct {
	settings *settings.Store
	registry *registry.Registry
	log      *slog.Logger
	changed  chan struct{}
	failed   sync.Map // the last attempt at a speaker's pending change, by its ID

	// changing is held for the whole of a change, so that an earlier one cannot overtake a later, and
	// apps never see a group halfway through one. It is taken before the settings' lock.
	changing sync.Mutex
}

// New makes a controller.
func New(store *settings.Store, speakers *registry.Registry, log *slog.Logger) *Controller {
	return &Controller{settings: store, registry: speakers, log: log, changed: make(chan struct{}, 1)}
}

// Check refuses a level outside 0 to 100. A nil level is not being set.
func Check(level *int) error {
	if level != nil && (*level < 0 || *level > mix.MaxVolume) {
		return refusal.Errorf(refusal.Invalid, "a volume is from 0 to %d, not %d", mix.MaxVolume, *level)
	}
	return nil
}

// Get gives a target's volume, and never waits. The target is muted if all its online speakers are.
func (c *Controller) Get(target Target) api.Volume {
	online := onlineVolumes(target.Speakers)
	volume := api.Volume{Level: currentBalance(c.savedBalance(target), online).Level, Muted: len(online) > 0}
	for _, speaker := range online {
		volume.Muted = volume.Muted && speaker.Muted
	}
	return volume
}

func (c *Controller) savedBalance(target Target) *settings.Balance {
	if group := c.settings.Current().Group(target.GroupUDN); group != nil {
		return group.Balance
	}
	return nil
}

func onlineVolumes(speakers []*registry.Speaker) map[string]driver.Volume {
	volumes := make(map[string]driver.Volume, len(speakers))
	for _, speaker := range speakers {
		if speaker.Online() {
			volumes[speaker.ID()] = speaker.Player().Volume()
		}
	}
	return volumes
}

// Set changes the volume of a target's speakers, in balance, and gives what it then is. A speaker that
// cannot be reached gets the change when it is back. The request's To is not used.
func (c *Controller) Set(ctx context.Context, target Target, request api.SetVolume) (api.Volume, error) {
	refresh(ctx, target.Speakers)
	c.changing.Lock()
	defer c.changing.Unlock()

	balance := currentBalance(c.savedBalance(target), onlineVolumes(target.Speakers))
	balance.Level = requestedLevel(balance.Level, request)
	changes := make(map[*registry.Speaker]settings.VolumeChange, len(target.Speakers))
	for _, speaker := range target.Speakers {
		change := settings.VolumeChange{Muted: request.Muted}
		if request.Level != nil {
			change.Level = new(min(levelOf(balance, speaker.ID()), speaker.Player().Volume().Max))
		}
		changes[speaker] = change
	}
	errs := registry.Each(target.Speakers, func(s *registry.Speaker) error {
		return s.Player().SetVolume(ctx, changes[s])
	})

	saveErr := c.settings.UpdateBestEffort(func(all *settings.Settings) {
		if group := all.Group(target.GroupUDN); group != nil && request.Level != nil {
			group.Balance = &balance
		}
		for i, speaker := range target.Speakers {
			updatePending(all, speaker, changes[speaker], isUnreached(errs[i]))
		}
	})
	for _, speaker := range target.Speakers {
		if speaker.Online() && !speaker.Settings().PendingVolume.IsZero() {
			speaker.Player().Recheck() // which sends what is pending, if the speaker answers
		}
	}
	refusals := slices.DeleteFunc(errs, isUnreached)
	return c.Get(target), registry.FirstError(append(refusals, saveErr)...)
}

func requestedLevel(current int, request api.SetVolume) int {
	switch {
	case request.Level == nil:
		return current
	case request.Relative:
		step := min(*request.Level, mix.MaxVolume) // so that the sum cannot overflow
		return min(max(current+step, 0), mix.MaxVolume)
	}
	return *request.Level
}

// refresh brings up to date the volumes that may have changed without notice, as by a remote control.
// It waits only briefly, as the other speakers of the group are waiting too.
func refresh(ctx context.Context, speakers []*registry.Speaker) {
	ctx, done := context.WithTimeout(ctx, refreshTimeout)
	go func() {
		defer done()
		var readings sync.WaitGroup
		for _, speaker := range speakers {
			readings.Go(func() { speaker.Player().RefreshVolume(ctx) })
		}
		readings.Wait()
	}()
	<-ctx.Done()
}

// Changed says that some volume may have changed. It never waits.
func (c *Controller) Changed() { wake.Up(c.changed) }

// Watch calls publish soon after each Changed, between changes, until ctx ends.
func (c *Controller) Watch(ctx context.Context, publish func()) {
	for {
		select {
		case <-c.changed:
		case <-ctx.Done():
			return
		}
		c.changing.Lock()
		publish()
		c.changing.Unlock()
	}
}
