package announce

import (
	"context"
	"errors"
	"sync"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/api"
)

// stillPlaying asks which of some standalone speakers are playing, and are not merely paused.
func (a *Announcer) stillPlaying(speakers []*registry.Speaker) []*registry.Speaker {
	var mu sync.Mutex
	var playing []*registry.Speaker
	a.eachStandalone(speakers, func(ctx context.Context, speaker *registry.Speaker, player driver.Standalone) error {
		isPlaying, err := player.IsPlaying(ctx)
		if isPlaying {
			mu.Lock()
			defer mu.Unlock()
			playing = append(playing, speaker)
		}
		return err
	})
	return playing
}

func (a *Announcer) controlStandalone(speakers []*registry.Speaker, command api.Command) {
	a.eachStandalone(speakers, func(ctx context.Context, _ *registry.Speaker, player driver.Standalone) error {
		return player.Control(ctx, api.Control{Command: command})
	})
}

// eachStandalone only logs a failure, as the announcement can still be played.
func (a *Announcer) eachStandalone(
	speakers []*registry.Speaker, task func(context.Context, *registry.Speaker, driver.Standalone) error,
) {
	ctx, cancel := context.WithTimeout(a.ctx, driver.CallTimeout)
	defer cancel()
	errs := registry.EachAs(speakers, func(s *registry.Speaker, player driver.Standalone) error {
		return task(ctx, s, player)
	})
	if err := errors.Join(errs...); err != nil && a.ctx.Err() == nil {
		a.log.Warn("a speaker's own music could not be paused or resumed for an announcement", "cause", err)
	}
}
