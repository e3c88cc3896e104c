// Package registry is a source's list of speakers. It gives each a unique name and its settings, and
// joins it to its driver. It knows no protocol.
package registry

import (
	"context"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/settings"
)

// Listener is told what happens to speakers. No lock of the registry is held during a call.
type Listener interface {
	// AvailabilityChanged is called when a speaker has come, gone, or got over a fault of its output.
	AvailabilityChanged(*Speaker)
	// StartedStandalone is called when a speaker has begun to play by itself.
	StartedStandalone(*Speaker)
	// Reported is called when a speaker has sent an event, or has answered an attempt to open a feed.
	Reported()
	VolumeChanged()
	// Warn passes on a problem to whoever is playing to the speaker.
	Warn(speaker *Speaker, problem string)
	// Wanted, SyncVolume and SendPendingVolume are as in driver.Speaker.
	Wanted(*Speaker) bool
	SyncVolume(context.Context, *Speaker)
	SendPendingVolume(context.Context, *Speaker)
}

// Config is what a registry needs.
type Config struct {
	Settings *settings.Store
	Drivers  []driver.Driver
	Listener Listener
	// Leader is the ID of a speaker that sets the pace of every zone that it is in.
	Leader string
	Log    *slog.Logger
}

// Registry implements driver.Registry. It is safe for concurrent use.
type Registry struct {
	config Config

	mu     sync.Mutex
	byID   map[string]*Speaker // also those that have yet to come online for the first time
	listed []*Speaker          // replaced whole, never edited
}

// New makes an empty registry, which Apply fills.
func New(config Config) *Registry {
	return &Registry{config: config, byID: map[string]*Speaker{}}
}

// Player implements driver.Registry.
func (r *Registry) Player(id string, kind driver.Driver) driver.Player {
	r.mu.Lock()
	speaker := r.findOrAddLocked(id, kind)
	r.mu.Unlock()
	if speaker.Traits().Kind != kind.Traits().Kind {
		old := speaker.Player()
		speaker.setDriver(kind)
		old.Close()
	}
	return speaker.Player()
}

func (r *Registry) findOrAddLocked(id string, kind driver.Driver) *Speaker {
	if r.byID[id] == nil {
		r.byID[id] = newSpeaker(r, id, kind)
	}
	return r.byID[id]
}

// Drop implements driver.Registry.
func (r *Registry) Drop(id string) bool {
	r.mu.Lock()
	speaker := r.byID[id]
	if slices.Contains(r.listed, speaker) {
		r.mu.Unlock()
		return false
	}
	delete(r.byID, id)
	r.mu.Unlock()
	if speaker != nil {
		speaker.Player().Close()
	}
	return true
}

// Apply makes the list match the settings.
func (r *Registry) Apply(all *settings.Settings) {
	r.mu.Lock()
	listed := make([]*Speaker, len(all.Speakers))
	for i, saved := range all.Speakers {
		listed[i] = r.findOrAddLocked(saved.ID, r.driverFor(saved.Kind()))
	}
	optIn := func(saved settings.Speaker) bool { return r.driverFor(saved.Kind()).Traits().OptIn }
	for i, name := range uniqueNames(all, optIn) {
		listed[i].profile.Store(&profile{name: name, saved: all.Speakers[i]})
	}
	stillListed := SetOf(listed)
	for _, speaker := range r.listed {
		if !stillListed.Has(speaker) {
			speaker.clearSettings()
		}
	}
	r.listed = listed
	r.mu.Unlock()

	for _, speaker := range listed {
		speaker.Player().SettingsChanged()
	}
}

func (r *Registry) driverFor(kind settings.Kind) driver.Driver {
	i := slices.IndexFunc(r.config.Drivers, func(d driver.Driver) bool { return d.Traits().Kind == kind })
	return r.config.Drivers[i]
}

// Listed gives the speakers that the settings hold, online or not, in the order found. The caller must not
// change the slice.
func (r *Registry) Listed() []*Speaker {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.listed
}

// Named finds a listed speaker by its ID, or by its name in any case. It gives nil if there is none.
func (r *Registry) Named(name string) *Speaker {
	for _, speaker := range r.Listed() {
		if strings.EqualFold(speaker.Name(), name) || speaker.id == name {
			return speaker
		}
	}
	return nil
}

// MembersOf gives the speakers of a saved group, in the order found.
func (r *Registry) MembersOf(all *settings.Settings, group settings.Group) []*Speaker {
	added := make(map[string]bool, len(group.Speakers))
	for _, id := range group.Speakers {
		added[id] = true
	}
	everywhere := all.IsEverywhere(group)
	return Filter(r.Listed(), func(s *Speaker) bool { return added[s.id] || (everywhere && !s.Traits().OptIn) })
}

// Choose notes that a user has asked for some speakers. Any of them that were only guests (see
// settings.Speaker.IsGuest) are saved as chosen, and so stay listed after they leave the network.
func (r *Registry) Choose(speakers []*Speaker) {
	guests := Filter(speakers, func(s *Speaker) bool { return s.Settings().IsGuest() })
	if len(guests) == 0 {
		return
	}
	r.config.Settings.Learn(func(all *settings.Settings) {
		for _, guest := range guests {
			if saved := all.Speaker(guest.id); saved != nil {
				saved.Choose()
			}
		}
	})
}

// Close closes all players. Nothing may open a feed any more.
func (r *Registry) Close() {
	r.mu.Lock()
	speakers := slices.Collect(maps.Values(r.byID))
	r.mu.Unlock()
	var closing sync.WaitGroup
	for _, speaker := range speakers {
		closing.Go(speaker.Player().Close)
	}
	closing.Wait()
}
