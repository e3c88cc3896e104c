package rooms

import (
	"slices"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
)

// Restore makes a zone again after a restart, before any command has come. load gives its engine the saved queue.
// groupUDN is that of its group, if it had one. The result is nil if none of its speakers is known any more.
func (r *Rooms) Restore(groupUDN string, speakerIDs []string, load func(*zone.Zone) error) (*Zone, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	speakers := registry.Filter(r.config.Registry.Listed(), func(s *registry.Speaker) bool {
		return slices.Contains(speakerIDs, s.ID())
	})
	z := r.zoneByIDLocked(groupUDN)
	if z == nil && len(speakers) == 0 {
		return nil, nil
	}
	if z == nil {
		z = r.newZoneLocked(nil)
	}
	if err := load(z.Engine); err != nil {
		return nil, err
	}
	z.startedRequest = z.Status().Request
	r.takeLocked(z, speakers, false)
	if len(speakers) == 0 {
		z.Engine.Stop()
	}
	return z, nil
}

// ResumeIfUntouched resumes a restored zone, unless it has been stopped or given other music since.
func (r *Rooms) ResumeIfUntouched(z *Zone, request int) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if status := z.Status(); status.State != timeline.Paused || status.Request != request {
		return nil
	}
	return z.resume()
}
