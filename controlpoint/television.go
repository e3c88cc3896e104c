package controlpoint

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/video"
)

// OpenVideo starts a picture on another maker's renderer.
func (sp *speaker) OpenVideo(ctx context.Context, relay *video.Relay, request zone.OpenRequest) (zone.VideoFeed, error) {
	l, _ := sp.state()
	device, err := sp.stockDevice(l)
	if err != nil {
		return nil, err
	}
	defer sp.check()
	defer wake.Up(sp.source.stirred)
	return sp.renderer.OpenVideo(ctx, device, relay, request)
}

func (sp *speaker) isTelevision() bool { return sp.FeedSettings().Role == mix.Television }

// checkTelevisions refuses a second one, as video cannot be bent.
func checkTelevisions(names []string) error {
	if len(names) > 1 {
		return api.Errorf(http.StatusConflict, "%s are televisions, and a group can have only one, as a picture cannot be bent: leave one out, or give it another --role",
			strings.Join(names, " and "))
	}
	return nil
}

func televisions(speakers []*speaker) []string {
	return names(slices.DeleteFunc(slices.Clone(speakers), func(sp *speaker) bool { return !sp.isTelevision() }))
}

// checkTelevisions looks at every saved group.
func (s *settings) checkTelevisions() error {
	for _, g := range s.Groups {
		var found []string
		for _, v := range s.Speakers {
			if v.Role == mix.Television && slices.Contains(g.Speakers, v.UDN) {
				found = append(found, v.Name)
			}
		}
		if err := checkTelevisions(found); err != nil {
			return err
		}
	}
	return nil
}
