package rooms

import (
	"context"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
)

// betweenTracks is the longest that an app is taken to need from the end of one track to playing the next.
const betweenTracks = 10 * time.Second

// appHost is a group as its MediaRenderer uses it.
type appHost struct {
	rooms *Rooms
	group *Group
}

func (h appHost) Zone() *zone.Zone { return h.group.Zone().Engine }
func (h appHost) Play() error      { return h.rooms.PlayForApp(h.group) }

// PlayForApp works out what an app means by Play. It sends that to resume, for each track of its own queue, and when
// its user picks other music. Only the last takes speakers from other zones.
func (r *Rooms) PlayForApp(g *Group) error {
	r.config.Volume.Join(context.Background(), g.Speakers(), nil) // which limits its own wait
	r.mu.Lock()
	defer r.mu.Unlock()
	z := g.Zone()
	if err := r.checkOpenLocked(z); err != nil {
		return err
	}
	status := z.Status()
	if status.State == timeline.Empty {
		return timeline.ErrEmpty
	}
	members := g.Speakers()
	sameMedia := status.Request == z.startedRequest
	z.startedRequest = status.Request
	wasActive, finished := z.activeWithin(betweenTracks)

	movedAway := len(z.members()) > 0 && !registry.SetOf(members).HasAny(z.members())
	if sameMedia && !status.State.IsPlaying() && !movedAway {
		r.takeLocked(z, r.idleLocked(members), false)
	}
	switch {
	case (sameMedia || finished) && registry.AnyOnline(z.Speakers()):
		return z.resume()
	case wasActive: // rooms that have joined stay with the app
		r.takeLocked(z, members, true)
	default:
		r.setSpeakersLocked(z, members)
	}
	return z.Engine.Play()
}
