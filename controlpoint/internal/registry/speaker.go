package registry

import (
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/engine/zone"
)

// Speaker is one speaker of any kind. It implements zone.Member for the zones that play to it, and
// driver.Speaker for its player. Zones call it with their own lock held, so it has no lock to wait for.
type Speaker struct {
	registry *Registry
	id       string

	backend      atomic.Pointer[backend]
	profile      atomic.Pointer[profile]
	online       atomic.Bool
	address      atomic.Pointer[netip.Addr] // where it last was; nil until it has been online
	announcement atomic.Pointer[zone.Announcement]
	warnedFaulty atomic.Bool
	sendingOwn   sync.Mutex // never taken by a call from a zone
}

type backend struct {
	traits driver.Traits
	player driver.Player
}

// profile is what the settings say of a speaker.
type profile struct {
	name  string // unique among speakers and groups
	saved settings.Speaker
}

var _ interface {
	driver.Speaker
	zone.Member
	zone.Display
	zone.CueSender
} = (*Speaker)(nil)

func newSpeaker(registry *Registry, id string, kind driver.Driver) *Speaker {
	s := &Speaker{registry: registry, id: id}
	s.profile.Store(&profile{saved: settings.Speaker{ID: id}})
	s.setDriver(kind)
	return s
}

func (s *Speaker) setDriver(kind driver.Driver) {
	s.backend.Store(&backend{traits: kind.Traits(), player: kind.NewPlayer(s)})
}

// clearSettings leaves a speaker that is no longer listed only its name, so that it starts afresh if it comes back.
func (s *Speaker) clearSettings() {
	s.profile.Store(&profile{name: s.Name(), saved: settings.Speaker{ID: s.id, Name: s.Settings().Name}})
}

// ID is the key of the speaker's settings. The API calls it a UDN.
func (s *Speaker) ID() string { return s.id }

// Name is unique among the source's speakers and groups.
func (s *Speaker) Name() string { return s.profile.Load().name }

// Settings are as last saved.
func (s *Speaker) Settings() settings.Speaker { return s.profile.Load().saved }

// Traits are those of the speaker's driver.
func (s *Speaker) Traits() driver.Traits { return s.backend.Load().traits }

// Player is the driver's side of the speaker.
func (s *Speaker) Player() driver.Player { return s.backend.Load().player }

// Online reports whether the speaker can be played to.
func (s *Speaker) Online() bool { return s.online.Load() }

// PlaysStandalone reports whether the speaker has a track, playing or paused, that an app sent it directly.
func (s *Speaker) PlaysStandalone() bool {
	standalone, ok := s.Player().(driver.Standalone)
	return ok && s.Online() && standalone.PlaysStandalone()
}

// CueKinds lists the kinds of cue that the speaker has an output for, with commas between.
func (s *Speaker) CueKinds() string {
	if output, ok := s.Player().(driver.CueOutput); ok {
		return output.CueKinds()
	}
	return ""
}

// SetAnnouncement has an announcement mixed into the speaker's feed, or none if it is nil.
func (s *Speaker) SetAnnouncement(a *zone.Announcement) { s.announcement.Store(a) }
