package rooms

import (
	"net/netip"
	"slices"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
)

// This file keeps track of which group has which speaker.

// SpeakerChanged has every group look again at a speaker that has come, gone or recovered.
func (r *Rooms) SpeakerChanged(speaker *registry.Speaker) {
	for _, g := range r.Groups() {
		g.Zone.ResetBackoff(speaker)
	}
}

// SpeakerStarted takes a speaker that has started on something out of the paused groups. Those have no
// feed open, so they could not notice the loss themselves. by is the zone that has claimed it, if any. That
// one keeps it, even if it was paused while the feed opened.
func (r *Rooms) SpeakerStarted(speaker *registry.Speaker, by *zone.Zone) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, g := range r.groups {
		if g.Zone == by || !g.has(speaker) {
			continue
		}
		switch status := g.Zone.Status(); status.State {
		case timeline.Paused:
			g.Zone.Release(speaker)
			if !g.Saved() {
				// Commands find an ad hoc group through the speakers that it holds. With none left,
				// nothing could resume or stop it.
				g.Zone.StopIfAllTaken()
			}
		case timeline.Stopped:
			g.staleRequest.Store(int64(status.Request))
		}
	}
}

// Wants reports whether a speaker is in a group that is playing or paused.
func (r *Rooms) Wants(speaker *registry.Speaker) bool {
	return slices.ContainsFunc(r.Groups(), func(g *Group) bool { return g.has(speaker) && g.Active() })
}

// Warn adds a speaker's problem to those of the groups that play to it.
func (r *Rooms) Warn(speaker *registry.Speaker, problem string) {
	for _, g := range r.Groups() {
		if g.has(speaker) && g.Active() {
			g.Zone.Warn(speaker.Name() + ": " + problem)
		}
	}
}

// Holders gives each speaker the group that feeds it, or else a group that is about to or has paused. A
// speaker that no group holds is left out.
func (r *Rooms) Holders() map[*registry.Speaker]*Group {
	holders := map[*registry.Speaker]*Group{}
	fed := registry.Set{}
	for _, g := range r.Groups() {
		active := g.Active()
		for _, member := range g.Zone.MemberStatuses() {
			speaker := registry.SpeakerOf(member)
			reserved := active && !member.Taken && !speaker.PlaysStandalone()
			if !fed[speaker] && (member.Open || reserved) {
				holders[speaker] = g
				fed[speaker] = member.Open
			}
		}
	}
	return holders
}

// ActiveOn gives the groups that are playing or paused on any of a target's speakers, and the target's
// own group if that is.
func (r *Rooms) ActiveOn(target Target) []*Group {
	speakers := registry.SetOf(target.Speakers)
	var groups []*Group
	for _, g := range r.Groups() {
		if g.Active() && (g == target.Group || speakers.HasAny(g.Held())) {
			groups = append(groups, g)
		}
	}
	return groups
}

// NewAnnouncementZone makes a zone that belongs to no group, for an announcement on speakers that are
// otherwise idle. The caller sets its members and closes it.
func (r *Rooms) NewAnnouncementZone(speakers []*registry.Speaker) *zone.Zone {
	all := r.config.Settings.Current()
	stream := settings.Stream{Address: pinnedAddress(all, speakers)}
	z := zone.New(r.config.Now, r.config.Opener, func() {})
	r.config.Multicast.Enable(z, all.UDN, func() (string, settings.Stream) { return "announcement", stream })
	return z
}

// pinnedAddress is the multicast address of the newest group that has one pinned and holds all the
// speakers, or zero. A site's routers may pass no other address.
func pinnedAddress(all *settings.Settings, speakers []*registry.Speaker) netip.AddrPort {
	for _, group := range slices.Backward(all.Groups) {
		outside := func(s *registry.Speaker) bool { return !slices.Contains(group.Speakers, s.ID()) }
		if group.Stream.Address.IsValid() && (all.IsEverywhere(group) || !slices.ContainsFunc(speakers, outside)) {
			return group.Stream.Address
		}
	}
	return netip.AddrPort{}
}
