package controlpoint

import (
	"context"
	"net/http"
	"slices"

	"github.com/driftless/driftless/internal/api"
)

func (s commands) Control(ctx context.Context, request api.Control) error {
	if request.Command != api.Stop {
		return api.Errorf(http.StatusBadRequest, "there is no command %q", request.Command)
	}
	if only := request.Only; only != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		if g := s.groupByUDN(only.Group); g != nil && g.Status().Request == only.Request {
			g.Stop()
		}
		return nil
	}
	t, err := s.target(ctx, request.To)
	if err != nil {
		return err
	}
	s.silence(t)
	return nil
}

// silence stops all that plays on the target. A group that has other speakers too plays on there.
func (s *Source) silence(t target) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.groups {
		held := g.held()
		others := slices.DeleteFunc(slices.Clone(held), func(sp *speaker) bool { return slices.Contains(t.speakers, sp) })
		switch {
		case g == t.group, len(others) < len(held) && !slices.ContainsFunc(others, (*speaker).Online):
			g.Stop()
		case g.active():
			for _, sp := range t.speakers {
				g.Dismiss(sp)
			}
		}
	}
}
