package announce

import (
	"fmt"
	"slices"

	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/engine/zone"
)

// attach gets each speaker a feed with the announcement mixed in: from the zone that holds it, or else
// from one made for the purpose. A speaker that plays by itself is paused until release is called.
func (p *playback) attach(speakers []*registry.Speaker) (release func()) {
	// Speakers that are given the very same Announcement can share a multicast stream.
	announcements := make([]*zone.Announcement, len(p.players))
	for i, player := range p.players {
		announcements[i] = &zone.Announcement{Ducker: p.ducker, Player: player}
	}

	holders := p.rooms.Holders()
	spare := p.rooms.NewAnnouncementZone(speakers)
	p.zones = map[*registry.Speaker]*zone.Zone{}
	members := map[*zone.Zone][]*registry.Speaker{}
	for i, speaker := range speakers {
		speaker.SetAnnouncement(announcements[min(i, len(announcements)-1)])
		z := spare
		if holder := holders[speaker]; holder != nil {
			z = holder.Engine
		}
		p.zones[speaker] = z
		members[z] = append(members[z], speaker)
	}

	spare.SetMembers(registry.Members(members[spare]), false)
	standalone := registry.Filter(members[spare], (*registry.Speaker).PlaysStandalone)
	paused := p.stillPlaying(standalone)
	p.controlStandalone(paused, api.Pause)
	claimed := registry.Members(standalone)
	for z, fed := range members {
		z.KeepOpen(registry.Members(fed), claimed...)
	}
	return func() {
		for _, speaker := range speakers {
			speaker.SetAnnouncement(nil)
		}
		spare.Close()
		p.controlStandalone(paused, api.Resume)
	}
}

// memberStatuses gives each speaker's status in its zone, asking each zone once. A speaker that has left
// its group meanwhile has the zero status.
func (p *playback) memberStatuses() map[*registry.Speaker]zone.MemberStatus {
	statuses := make(map[*registry.Speaker]zone.MemberStatus, len(p.zones))
	zones := map[*zone.Zone]bool{}
	for speaker, z := range p.zones {
		statuses[speaker] = zone.MemberStatus{}
		zones[z] = true
	}
	for z := range zones {
		for _, status := range z.MemberStatuses() {
			if speaker := registry.SpeakerOf(status); p.zones[speaker] == z {
				statuses[speaker] = status
			}
		}
	}
	return statuses
}

// feedsReady reports whether no speaker is still about to join.
func (p *playback) feedsReady() bool {
	for _, status := range p.memberStatuses() {
		if status.Joining {
			return false
		}
	}
	return true
}

// absentees names each speaker that cannot take part, with the reason.
func (p *playback) absentees() (reasons []string) {
	for speaker, status := range p.memberStatuses() {
		name := speaker.Name()
		switch {
		case status.Announcing:
		case !speaker.Online():
			reasons = append(reasons, name+" is offline")
		case status.Taken:
			reasons = append(reasons, fmt.Sprintf("%s: %v", name, zone.ErrTaken))
		case status.Open:
			reasons = append(reasons, name+" is showing a picture")
		case status.Err != nil:
			reasons = append(reasons, fmt.Sprintf("%s: %v", name, status.Err))
		default:
			reasons = append(reasons, name+": it did not start in time")
		}
	}
	slices.Sort(reasons)
	return reasons
}
