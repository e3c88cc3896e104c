package registry

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

// This file has a speaker's methods for zones.

// FeedSettings implements zone.Member.
func (s *Speaker) FeedSettings() zone.FeedSettings {
	saved := &s.profile.Load().saved
	travelTime := clock.Seconds(saved.Distance / api.SpeedOfSound)
	return zone.FeedSettings{
		Delay:        saved.Delay - travelTime,
		Splice:       saved.Splice,
		Leads:        s.id == s.registry.config.Leader,
		Role:         cmp.Or(saved.Role, mix.Stereo),
		GainDB:       saved.GainDB,
		Announcement: s.announcement.Load(),
	}
}

// OpenTimeout implements zone.Member.
func (s *Speaker) OpenTimeout() time.Duration { return s.Player().OpenTimeout() }

// Open implements zone.Member.
func (s *Speaker) Open(ctx context.Context, request zone.OpenRequest) (zone.Feed, error) {
	defer s.listener().Reported()
	return s.Player().Open(ctx, request)
}

// OpenVideo implements zone.Display.
func (s *Speaker) OpenVideo(ctx context.Context, relay *video.Relay, request zone.OpenRequest) (zone.VideoFeed, error) {
	display, ok := s.Player().(zone.Display)
	if !ok {
		return nil, errors.New("it shows no picture")
	}
	defer s.listener().Reported()
	return display.OpenVideo(ctx, relay, request)
}

// SendCues implements zone.CueSender. A speaker with no cue output ignores them.
func (s *Speaker) SendCues(timed []cue.Timed) {
	if output, ok := s.Player().(driver.CueOutput); ok {
		output.SendCues(timed)
	}
}
