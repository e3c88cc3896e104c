package controlpoint

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
)

// A source that has just started may not have found a speaker yet. By these times three searches have
// been answered by our own, then by other makers', and at last a speaker is not coming.
const (
	searchesAnswered = 550 * time.Millisecond
	stockAnswered    = 1500 * time.Millisecond
	searchOver       = 2500 * time.Millisecond
)

// target is what --to names.
type target struct {
	group    *group // nil for a list of speakers
	speakers []*speaker
}

// target resolves a group, or speakers with commas between. Just after the start it waits for them.
func (s *Source) target(ctx context.Context, to string) (target, error) {
	for {
		t, err := s.resolve(to)
		age, online := time.Since(s.started), 0
		for _, sp := range t.speakers {
			if sp.Online() {
				online++
			}
		}
		found := err == nil && online == len(t.speakers)
		if t.group != nil {
			whole := online == len(t.speakers) || !slices.ContainsFunc(t.speakers, (*speaker).isStock) || age > stockAnswered
			found = online > 0 && age > searchesAnswered && whole
		}
		if found || age > searchOver {
			s.name(t.speakers)
			return t, err
		}
		select {
		case <-time.After(20 * time.Millisecond):
		case <-ctx.Done():
			return target{}, ctx.Err()
		}
	}
}

func (s *Source) resolve(to string) (target, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	parts := strings.Split(cmp.Or(strings.TrimSpace(to), api.Everywhere), ",")
	var chosen []*speaker
	for _, name := range parts {
		name = strings.TrimSpace(name)
		g, sp := s.groupNamed(name), s.speakerNamed(name)
		switch {
		case g != nil && len(parts) == 1:
			return target{g, g.speakers}, nil
		case g != nil:
			chosen = append(chosen, g.speakers...)
		case sp != nil:
			chosen = append(chosen, sp)
		case name != "":
			return target{}, s.unknown(name)
		}
	}
	if len(chosen) == 0 {
		return target{}, s.unknown(to)
	}
	return target{speakers: slices.DeleteFunc(s.listed(), func(sp *speaker) bool { return !slices.Contains(chosen, sp) })}, nil
}

func (s *Source) groupNamed(name string) *group {
	for _, g := range s.groups {
		if !g.casual() && (strings.EqualFold(g.name, name) || g.udn == name) {
			return g
		}
	}
	return nil
}

func (s *Source) speakerNamed(name string) *speaker {
	for _, sp := range s.listed() {
		if strings.EqualFold(sp.Name(), name) || sp.udn == name {
			return sp
		}
	}
	return nil
}

func (s *Source) unknown(name string) error {
	known := names(s.listed())
	if len(known) == 0 {
		return api.Errorf(http.StatusNotFound, "there is no speaker %q, nor any other: start `driftless speaker` on this network", name)
	}
	const most = 12
	if len(known) > most {
		known = append(known[:most], "others that `driftless status` lists")
	}
	return api.Errorf(http.StatusNotFound, "there is no speaker or group %q: the speakers are %s", name, strings.Join(known, ", "))
}

// oneSpeaker resolves the name of a single speaker.
func (s *Source) oneSpeaker(ctx context.Context, name string) (*speaker, error) {
	t, err := s.target(ctx, name)
	if err != nil {
		return nil, err
	}
	if t.group != nil || len(t.speakers) != 1 {
		return nil, api.Errorf(http.StatusBadRequest, "%q is not one speaker: name one that `driftless status` lists", name)
	}
	return t.speakers[0], nil
}
