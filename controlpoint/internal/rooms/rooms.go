// Package rooms knows which speakers play what. It owns a source's groups, each with its zone, resolves
// the names that requests use, and carries out play, pause and the other transport commands.
package rooms

import (
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/multicast"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/controlpoint/internal/volume"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
)

// GroupModel is the model name of a group's MediaRenderer, by which a source tells it from a speaker.
const GroupModel = "driftless group"

// maxIdleAdHocGroups bounds the ad hoc groups that are kept after they have stopped.
const maxIdleAdHocGroups = 32

// DeviceHost shows UPnP devices to the network.
type DeviceHost interface {
	Add(*upnp.Device)
	Remove(*upnp.Device)
}

// Config is what Rooms needs.
type Config struct {
	Settings  *settings.Store
	Registry  *registry.Registry
	Volume    *volume.Controller
	Devices   DeviceHost
	Opener    input.Opener
	Describe  av.Describer // may be nil
	Multicast multicast.Opener
	Now       func() clock.Ref
}

// Rooms is all the groups of a source. It is safe for concurrent use.
type Rooms struct {
	config    Config
	startedAt time.Time
	closing   sync.WaitGroup // zones of groups that were removed

	// mu is taken after the settings' lock and before any zone's.
	mu         sync.Mutex
	groups     []*Group // replaced whole, never edited
	nameSuffix string   // for the names that apps see
	closed     bool
}

// New starts with no groups. Apply makes them.
func New(config Config) *Rooms { return &Rooms{config: config, startedAt: time.Now()} }

// Groups gives the saved and the ad hoc groups, the oldest first. The caller must not change the slice.
func (r *Rooms) Groups() []*Group {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.groups
}

// ByUDN finds a group, or gives nil.
func (r *Rooms) ByUDN(udn string) *Group { return findByUDN(r.Groups(), udn) }

func findByUDN(groups []*Group, udn string) *Group {
	if i := slices.IndexFunc(groups, func(g *Group) bool { return g.udn == udn }); i >= 0 {
		return groups[i]
	}
	return nil
}

// Named finds a saved group by its UDN, or by its name in any case. It gives nil if there is none.
func (r *Rooms) Named(name string) *Group {
	for _, g := range r.Groups() {
		if g.Saved() && g.isCalled(name) {
			return g
		}
	}
	return nil
}

// Apply makes the groups match the settings. The registry must have applied them first.
func (r *Rooms) Apply(all *settings.Settings) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.closed {
		return
	}
	for _, saved := range all.Groups {
		r.applyGroupLocked(all, saved)
	}
	for _, g := range r.groups {
		if !g.Saved() {
			g.setAdHocMembers(g.Speakers()) // they may have been renamed
		} else if all.Group(g.udn) == nil {
			r.config.Devices.Remove(g.renderer.Device)
			r.dropLocked(g)
		}
	}
}

func (r *Rooms) applyGroupLocked(all *settings.Settings, saved settings.Group) {
	g := findByUDN(r.groups, saved.UDN)
	isNew := g == nil
	if isNew {
		g = &Group{udn: saved.UDN}
		g.renderer = av.NewMediaRenderer(g.udn, GroupModel, r.config.Now, r.config.Opener, groupVolume{r.config.Volume, g})
		g.renderer.SetDescriber(r.config.Describe)
		g.Zone = g.renderer.Zone
	}
	speakers := r.config.Registry.MembersOf(all, saved)
	g.state.Store(&groupState{name: saved.Name, speakers: speakers, stream: saved.Stream})
	g.setAppName(r.nameSuffix)
	g.Zone.SetOffset(saved.Offset)
	// A speaker joins Everywhere by being found, which nobody asked for, so it is not taken from other music.
	g.Zone.SetMembers(registry.Members(speakers), !all.IsEverywhere(saved))
	if isNew {
		r.config.Multicast.Enable(g.Zone, g.udn, func() (string, settings.Stream) {
			state := g.state.Load()
			return state.name, state.stream
		})
		g.renderer.PublishVolume()
		r.config.Devices.Add(g.renderer.Device)
		r.groups = append(slices.Clone(r.groups), g)
	}
}

// adHocGroupLocked finds or makes the ad hoc group for a list of speakers.
func (r *Rooms) adHocGroupLocked(speakers []*registry.Speaker) *Group {
	var idle []*Group
	for _, g := range r.groups {
		switch {
		case g.Saved():
		case slices.Equal(g.Speakers(), speakers):
			return g
		case !g.Active():
			idle = append(idle, g)
		}
	}
	if len(idle) >= maxIdleAdHocGroups {
		r.dropLocked(idle[0])
	}
	g := &Group{udn: upnp.NewUDN(), Zone: zone.New(r.config.Now, r.config.Opener, func() {})}
	g.setAdHocMembers(speakers)
	r.config.Multicast.Enable(g.Zone, g.udn, func() (string, settings.Stream) { return "driftless", settings.Stream{} })
	g.Zone.SetMembers(registry.Members(speakers), true)
	r.groups = append(slices.Clone(r.groups), g)
	return g
}

func (r *Rooms) dropLocked(g *Group) {
	r.groups = slices.DeleteFunc(slices.Clone(r.groups), func(other *Group) bool { return other == g })
	r.closing.Go(g.Zone.Close)
}

// SetNameSuffix adds a suffix to the groups' names as apps see them, to tell them from another source's.
func (r *Rooms) SetNameSuffix(suffix string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.nameSuffix = suffix
	for _, g := range r.groups {
		if g.Saved() {
			g.setAppName(suffix)
		}
	}
}

// PublishVolumes tells apps the volume of each saved group.
func (r *Rooms) PublishVolumes() {
	for _, g := range r.Groups() {
		if g.Saved() {
			g.renderer.PublishVolume()
		}
	}
}

// Active reports whether any group is playing or paused.
func (r *Rooms) Active() bool { return slices.ContainsFunc(r.Groups(), (*Group).Active) }

// Close fades out all that plays, and refuses to start anything more.
func (r *Rooms) Close() {
	r.mu.Lock()
	r.closed = true
	for _, g := range r.groups {
		r.dropLocked(g)
	}
	r.mu.Unlock()
	r.closing.Wait()
}
