package controlpoint

import (
	"context"
	"net/http"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/internal/api"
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
	g := t.group
	if g == nil {
		g = s.casualGroup(t.speakers)
	}
	g.SetMode(programme.Mode{})
	g.Load(media)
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
