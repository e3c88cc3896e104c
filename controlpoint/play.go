package controlpoint

import (
	"context"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/ensemble"
	"github.com/driftless/driftless/internal/fetch"
	"github.com/driftless/driftless/internal/programme"
)

func (s commands) Play(ctx context.Context, request api.Play, from netip.Addr) (api.Playing, error) {
	if n := len(request.Tracks); n == 0 || n > programme.MaxTracks {
		return api.Playing{}, api.Errorf(http.StatusBadRequest, "a queue holds 1 to %d tracks, not %d", programme.MaxTracks, n)
	}
	media, reach := programme.Media{URI: request.Tracks[0].URL}, fetch.ReachOf(from)
	for _, track := range request.Tracks {
		media.Tracks = append(media.Tracks, programme.Link{URL: track.URL, Title: track.Title, Reach: reach}.Track())
	}
	t, err := s.target(ctx, request.To)
	if err != nil {
		return api.Playing{}, err
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if s.life.Err() != nil {
		return api.Playing{}, api.Errorf(http.StatusServiceUnavailable, "the source is shutting down")
	}
	pacing, err := s.pacing(request.Pace, t)
	if err != nil {
		return api.Playing{}, err
	}
	g := t.group
	if g == nil {
		g = s.casualGroup(t.speakers)
	}
	g.SetMode(programme.Mode{})
	g.Load(media)
	g.SetPacing(pacing)
	playing := api.Playing{Group: g.udn, Request: g.Status().Request}
	if g.name != api.Everywhere && slices.ContainsFunc(t.speakers, (*speaker).Online) {
		for _, sp := range t.speakers {
			if !sp.Online() {
				playing.Warnings = append(playing.Warnings, sp.Name()+" is offline, and joins when it is back")
			}
		}
	}
	return playing, g.Play()
}

// pacing reads the value of --pace. The caller holds mu.
func (s *Source) pacing(text string, t target) (ensemble.Pacing, error) {
	if rule := ensemble.Rule(strings.ToLower(text)); rule == ensemble.Usual || slices.Contains(ensemble.Rules, rule) {
		return ensemble.Pacing{Rule: rule}, nil
	}
	if sp := s.speakerNamed(text); slices.Contains(t.speakers, sp) {
		return ensemble.Pacing{Leader: sp}, nil
	}
	return ensemble.Pacing{}, api.Errorf(http.StatusBadRequest,
		"%q cannot set the pace: give --pace clock, mean, median, shared, or a speaker that is played to", text)
}
