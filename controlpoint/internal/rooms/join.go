package rooms

import (
	"context"
	"slices"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/api"
)

// Join adds speakers to a zone, and takes them from whatever else they play. It names those that are offline.
func (r *Rooms) Join(ctx context.Context, z *Zone, speakers []*registry.Speaker) (warnings []string, err error) {
	return r.admit(ctx, z, speakers, func() error {
		all := registry.SetOf(slices.Concat(z.members(), speakers))
		if err := checkTelevisionsAmong(registry.Filter(r.config.Registry.Listed(), all.Has)); err != nil {
			return err
		}
		r.takeLocked(z, speakers, true)
		return nil
	})
}

// Move has a zone go on with other speakers, which may include some that it has. It names those that are offline.
func (r *Rooms) Move(ctx context.Context, z *Zone, speakers []*registry.Speaker) (warnings []string, err error) {
	if !registry.AnyOnline(speakers) {
		return nil, refusal.Errorf(refusal.Conflict, "no speaker is online there, so the music stays where it is")
	}
	return r.admit(ctx, z, speakers, func() error {
		if err := checkTelevisionsAmong(speakers); err != nil {
			return err
		}
		r.setSpeakersLocked(z, speakers)
		return nil
	})
}

// admit calls changeLocked, which gives speakers to a zone. A zone that is silent opens no feed, which would take a
// speaker from its app, so that speaker is told to stop.
func (r *Rooms) admit(
	ctx context.Context, z *Zone, speakers []*registry.Speaker, changeLocked func() error,
) (warnings []string, err error) {
	r.mu.Lock()
	if err = r.checkOpenLocked(z); err == nil {
		err = changeLocked()
	}
	r.mu.Unlock()
	if err != nil {
		return nil, err
	}
	if !z.Status().State.IsPlaying() {
		standalone := registry.Filter(speakers, (*registry.Speaker).PlaysStandalone)
		err = controlStandalone(ctx, standalone, api.Control{Command: api.Stop})
	}
	return nameOffline(speakers), err
}

func checkTelevisionsAmong(speakers []*registry.Speaker) error {
	return CheckTelevisions(registry.Names(Televisions(speakers)))
}

// Leave takes speakers out of their zones, which play on in any other rooms.
func (r *Rooms) Leave(speakers []*registry.Speaker) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, z := range r.zones {
		r.leaveLocked(z, speakers)
	}
}

// leaveLocked takes any of some speakers out of a zone, in such a way that resuming them brings them back.
func (r *Rooms) leaveLocked(z *Zone, speakers []*registry.Speaker) {
	for _, speaker := range registry.Filter(speakers, registry.SetOf(z.members()).Has) {
		r.formerZones[speaker] = z
	}
	r.releaseLocked(z, speakers)
}
