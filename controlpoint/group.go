package controlpoint

import (
	"slices"
	"strings"
	"sync/atomic"

	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/internal/upnp/av"
)

// groupModel tells a group of any source from a speaker.
const groupModel = "driftless group"

// maxCasualGroups bounds the groups that are kept for lists of speakers given to --to.
const maxCasualGroups = 32

// group is a set of speakers with a programme. A casual one has no settings and no device: it stands
// for a list of speakers that someone played to. The source's mu guards its fields.
type group struct {
	*zone.Zone
	front    *av.MediaRenderer // nil for a casual group
	udn      string
	name     string
	speakers []*speaker
	mixer    atomic.Pointer[mixer]        // read without mu, as the front asks at any time
	stream   *atomic.Pointer[namedStream] // likewise, for the ensemble
	credit   credit
	outdated int // the request whose failure is no longer news
}

func (g *group) casual() bool { return g.front == nil }

// inStatus leaves out a casual group that has stopped, unless it has a failure to tell of.
func (g *group) inStatus() bool {
	if !g.casual() || g.active() {
		return true
	}
	now := g.Status()
	return (now.Failure != "" || now.Broken) && now.Request != g.outdated
}

func (g *group) setSpeakers(speakers []*speaker, claim bool) {
	g.speakers = speakers
	members := make([]zone.Member, len(speakers))
	for i, sp := range speakers {
		members[i] = sp
	}
	g.SetMembers(members, claim)
}

// active reports whether the group is playing or paused.
func (g *group) active() bool {
	state := g.Status().State
	return state != timeline.Stopped && state != timeline.Empty
}

// held gives the speakers that the group has not lost to a later request.
func (g *group) held() []*speaker {
	var speakers []*speaker
	for _, report := range g.MemberStatuses() {
		if !report.Taken {
			speakers = append(speakers, report.Member.(*speaker))
		}
	}
	return speakers
}

func (s *Source) groupByUDN(udn string) *group {
	if i := slices.IndexFunc(s.groups, func(g *group) bool { return g.udn == udn }); i >= 0 {
		return s.groups[i]
	}
	return nil
}

func (s *Source) applyGroups() {
	for i, v := range s.settings.Groups {
		g, everywhere := s.groupByUDN(v.UDN), i == 0
		isNew := g == nil
		if isNew {
			g = &group{udn: v.UDN}
			g.front = av.NewMediaRenderer(v.UDN, groupModel, s.reference.Now, input.OpenerFunc(s.openTrack), groupVolume{s, g})
			g.Zone, s.groups = g.front.Zone, append(s.groups, g)
			g.stream = s.letShare(g.Zone, v.UDN)
		}
		g.name = v.Name
		g.stream.Store(&namedStream{v.Name, v.Stream})
		s.nameForApps(g)
		g.SetOffset(v.Offset)
		// Being found is nobody's request, so Everywhere takes a new speaker only if it is free.
		g.setSpeakers(slices.DeleteFunc(s.listed(), func(sp *speaker) bool {
			return (!everywhere || sp.isStock()) && !slices.Contains(v.Speakers, sp.udn)
		}), !everywhere)
		g.mixer.Store(&mixer{g.speakers, v.Balance})
		if isNew {
			g.front.PublishVolume()
			s.server.Add(g.front.Device)
		}
	}
	for _, g := range slices.Clone(s.groups) {
		if g.casual() {
			g.name = strings.Join(names(g.speakers), ",")
		} else if s.settings.group(g.udn) == nil {
			s.server.Remove(g.front.Device)
			s.dropGroup(g)
		}
	}
}

// casualGroup finds or makes the group for a list of speakers. The caller holds mu.
func (s *Source) casualGroup(speakers []*speaker) *group {
	var idle []*group
	for _, g := range s.groups {
		if g.casual() && slices.Equal(g.speakers, speakers) {
			return g
		}
		if g.casual() && !g.active() {
			idle = append(idle, g)
		}
	}
	if len(idle) >= maxCasualGroups {
		s.dropGroup(idle[0])
	}
	g := &group{Zone: zone.New(s.reference.Now, input.OpenerFunc(s.openTrack), func() {}), udn: upnp.NewUDN(), name: strings.Join(names(speakers), ",")}
	s.letShare(g.Zone, g.udn)
	g.setSpeakers(speakers, true)
	g.mixer.Store(&mixer{speakers: speakers})
	s.groups = append(s.groups, g)
	return g
}

// leavePaused takes a speaker out of the paused groups, which have no feed by which to notice its loss.
// It is called when the speaker starts on something, which also outdates the failures that it had a part in.
func (s *Source) leavePaused(sp *speaker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.groups {
		if now := g.Status(); now.State == timeline.Paused {
			g.Release(sp)
		} else if now.State == timeline.Stopped && slices.Contains(g.speakers, sp) {
			g.outdated = now.Request
		}
	}
}

func (s *Source) dropGroup(g *group) {
	s.groups = slices.DeleteFunc(s.groups, func(other *group) bool { return other == g })
	s.tasks.Go(g.Close)
}

func names(speakers []*speaker) []string {
	list := make([]string, len(speakers))
	for i, sp := range speakers {
		list[i] = sp.Name()
	}
	return list
}
