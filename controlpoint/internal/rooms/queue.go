package rooms

import (
	"errors"
	"fmt"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input"
)

// EditQueue makes a change to the queue that a target addresses. edit must not start the zone.
func (r *Rooms) EditQueue(target Target, edit func(*Zone) error) (api.Playing, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	z, err := r.zoneOfLocked(target, (*Zone).hasQueue)
	if err != nil {
		return api.Playing{}, err
	}
	if err := edit(z); err != nil {
		return api.Playing{}, asRefusal(err)
	}
	if !z.hasQueue() {
		r.lastStopped = z.Speakers() // so that an undo which names no room finds it
	}
	return z.playing(), nil
}

// UndoQueue brings back the queue that was last replaced or cleared in the zone that a target addresses, without the
// tracks for which isGone is true. If that queue was playing, it plays on the speakers that the zone has now.
func (r *Rooms) UndoQueue(target Target, isGone func(input.Track) bool) (api.Playing, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	z, err := r.zoneOfLocked(target, func(z *Zone) bool { return z.hasQueue() || z.Status().CanUndo })
	if err != nil {
		return api.Playing{}, err
	}
	undone, err := z.Engine.Undo(isGone)
	if errors.Is(err, timeline.ErrAllGone) {
		const cause = "the earlier queue's files were served by a command that has ended: play them again"
		return api.Playing{}, refusal.Errorf(refusal.Conflict, cause)
	}
	if err != nil {
		return api.Playing{}, asRefusal(err)
	}
	playing := z.playing()
	if undone.LeftOut > 0 {
		const format = "%d of the tracks could not come back, as the command that served them has ended"
		playing.Warnings = append(playing.Warnings, fmt.Sprintf(format, undone.LeftOut))
	}
	if undone.WasPlaying {
		if err := z.resume(); err != nil {
			playing.Warnings = append(playing.Warnings, "the queue is back, but does not play: "+err.Error())
		}
	}
	if z.Active() {
		z.startedRequest = playing.Request
	}
	return playing, nil
}
