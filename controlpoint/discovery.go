package controlpoint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// maxSpeakers bounds what announcements can make a source keep.
const maxSpeakers = 2048

func (s *Source) discover() {
	search := upnp.Search{Types: []string{string(scpd.Playout), scpd.MediaRenderer}, Hosts: s.host.Remotes, Spread: s.crowd.replySpread}
	if err := search.Watch(s.life, s.host.Network, s.sighted); err != nil {
		s.host.Log.Error("cannot look for speakers", "cause", err)
	}
}

func (s *Source) sighted(sighting upnp.Advertisement) {
	if s.host.Only != nil && !s.host.Only(sighting.UDN) {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.groupByUDN(sighting.UDN) != nil {
		return
	}
	if known := s.speakers[sighting.UDN] != nil; known || (!sighting.ByeBye && len(s.speakers) < maxSpeakers && s.life.Err() == nil) {
		s.speaker(sighting.UDN).sighted(sighting)
	}
}

// speaker finds a speaker, which it starts to look after if it is new. The caller holds mu.
func (s *Source) speaker(udn string) *speaker {
	if s.speakers[udn] == nil {
		s.speakers[udn] = newSpeaker(s, udn)
		s.tasks.Go(s.speakers[udn].maintain)
	}
	return s.speakers[udn]
}

// forget drops a speaker that was announced but never answered, and reports whether it did.
func (s *Source) forget(sp *speaker) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if slices.Contains(s.listed(), sp) {
		return false
	}
	delete(s.speakers, sp.udn)
	return true
}

// listed gives the speakers that have ever answered, in the order found. The caller holds mu.
func (s *Source) listed() []*speaker {
	var list []*speaker
	for _, v := range s.settings.Speakers {
		if sp := s.speakers[v.UDN]; sp != nil {
			list = append(list, sp)
		}
	}
	return list
}

// applySpeakers gives each speaker its tuning and a name of its own: equal names get a suffix.
func (s *Source) applySpeakers() {
	given, wanted := map[string]bool{}, map[string]bool{}
	for _, g := range s.settings.Groups {
		given[strings.ToLower(g.Name)] = true
	}
	for _, v := range s.settings.Speakers {
		wanted[strings.ToLower(v.label())] = true
	}
	// Ours come first, so that no device passing by can move their names.
	ours := slices.DeleteFunc(slices.Clone(s.settings.Speakers), func(v speakerSettings) bool { return v.Stock != nil })
	others := slices.DeleteFunc(slices.Clone(s.settings.Speakers), func(v speakerSettings) bool { return v.Stock == nil })
	for _, v := range append(ours, others...) {
		base := v.label()
		name := base
		for n := 2; given[strings.ToLower(name)] || (name != base && wanted[strings.ToLower(name)]); n++ {
			name = numbered(base, n)
		}
		given[strings.ToLower(name)] = true
		s.speaker(v.UDN).configure(name, v)
	}
}

// numbered is still short enough for a name.
func numbered(name string, n int) string {
	suffix := fmt.Sprint("-", n)
	return fmt.Sprintf("%.*s%s", label.MaxName-len(suffix), name, suffix)
}

func (v speakerSettings) label() string {
	if v.Stock != nil && v.Stock.Label != "" {
		return v.Stock.Label
	}
	return cmp.Or(v.Name, "speaker")
}

// pokeGroups tells every group that a speaker has come, gone or been mended.
func (s *Source) pokeGroups(sp *speaker) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.groups {
		g.ResetBackoff(sp)
	}
}

// misses reports whether a speaker is in a group that plays or is paused.
func (s *Source) misses(sp *speaker) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.groups, func(g *group) bool { return slices.Contains(g.speakers, sp) && g.active() })
}
