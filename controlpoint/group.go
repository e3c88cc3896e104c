package controlpoint

import (
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/ensemble"
	"github.com/driftless/driftless/internal/programme"
	"github.com/driftless/driftless/internal/upnp"
)

// maxCasualGroups bounds the groups that are kept for lists of speakers given to --to.
const maxCasualGroups = 32

// group is a set of speakers with a programme. A casual one has no settings and no device: it stands
// for a list of speakers that someone played to. The source's mu guards its fields.
type group struct {
	*ensemble.Ensemble
	udn      string
	name     string
	casual   bool
	speakers []*speaker
}

func (s *Source) newGroup(udn string) *group {
	g := &group{udn: udn, Ensemble: ensemble.New(s.reference.Now, func() {})}
	s.groups = append(s.groups, g)
	return g
}

func (g *group) close() { g.Close() }

func (g *group) setSpeakers(speakers []*speaker, claim bool) {
	g.speakers = speakers
	members := make([]ensemble.Member, len(speakers))
	for i, sp := range speakers {
		members[i] = sp
	}
	g.SetMembers(members, claim)
}

// active reports whether the group is playing or paused.
func (g *group) active() bool {
	state := g.Status().State
	return state != programme.Stopped && state != programme.Empty
}

// held gives the speakers that the group has not lost to a later request.
func (g *group) held() []*speaker {
	var speakers []*speaker
	for _, report := range g.Reports() {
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
		g := s.groupByUDN(v.UDN)
		if g == nil {
			g = s.newGroup(v.UDN)
		}
		everywhere := i == 0
		g.name = v.Name
		// Being found is nobody's request, so Everywhere takes a new speaker only if it is free.
		g.setSpeakers(slices.DeleteFunc(s.listed(), func(sp *speaker) bool {
			return !everywhere && !slices.Contains(v.Speakers, sp.udn)
		}), !everywhere)
	}
	for _, g := range s.groups {
		if g.casual {
			g.name = strings.Join(names(g.speakers), ",")
		}
	}
}

// casualGroup finds or makes the group for a list of speakers. The caller holds mu.
func (s *Source) casualGroup(speakers []*speaker) *group {
	var idle []*group
	for _, g := range s.groups {
		if g.casual && slices.Equal(g.speakers, speakers) {
			return g
		}
		if g.casual && !g.active() {
			idle = append(idle, g)
		}
	}
	if len(idle) >= maxCasualGroups {
		s.dropGroup(idle[0])
	}
	g := s.newGroup(upnp.NewUDN())
	g.casual, g.name = true, strings.Join(names(speakers), ",")
	g.setSpeakers(speakers, true)
	return g
}

func (s *Source) dropGroup(g *group) {
	s.groups = slices.DeleteFunc(s.groups, func(other *group) bool { return other == g })
	s.tasks.Go(g.close)
}

func names(speakers []*speaker) []string {
	list := make([]string, len(speakers))
	for i, sp := range speakers {
		list[i] = sp.Name()
	}
	return list
}
