package rooms

import (
	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input"
)

// PlayRequest is a queue to be played.
type PlayRequest struct {
	Tracks []input.Track
	First  int // the track to start with, from 1; zero for the first
	Pacing zone.Pacing
	// Append adds the tracks to the queue if the group is playing or paused.
	Append bool
}

// Play starts tracks on a target, and takes its speakers from whatever else they play.
func (r *Rooms) Play(target Target, request PlayRequest) (api.Playing, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return api.Playing{}, refusal.Errorf(refusal.Busy, "the source is shutting down")
	}
	g := target.Group
	if g == nil {
		g = r.adHocGroupLocked(target.Speakers)
	}
	if request.Append && g.Active() {
		playing := api.Playing{Group: g.udn, Request: g.Zone.Status().Request}
		return playing, asRefusal(g.Zone.Append(request.Tracks))
	}
	media := queue.Media{URI: request.Tracks[0].URI, Tracks: request.Tracks}
	number, err := g.Zone.PlayMedia(media, request.First, request.Pacing)
	return api.Playing{Group: g.udn, Request: number, Warnings: offlineWarnings(g)}, err
}

// offlineWarnings names the speakers that a user asked for and will not hear. It leaves out Everywhere, whose
// members nobody chose, and a group with no speaker online, which reports that itself.
func offlineWarnings(g *Group) []string {
	if g.Name() == api.Everywhere || !registry.AnyOnline(g.Speakers()) {
		return nil
	}
	var warnings []string
	for _, speaker := range g.Speakers() {
		if !speaker.Online() {
			warnings = append(warnings, speaker.Name()+" is offline, and joins when it is back")
		}
	}
	return warnings
}
