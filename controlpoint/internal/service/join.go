package service

import (
	"context"
	"strings"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/registry"
	"github.com/driftless/driftless/controlpoint/internal/rooms"
	"github.com/driftless/driftless/internal/api"
)

// Join adds speakers to what plays in another room.
func (s *Service) Join(ctx context.Context, request api.Join) (api.Joined, error) {
	z, speakers, err := s.zoneAndSpeakers(ctx, request.To, request.Speakers)
	if err != nil {
		return api.Joined{}, err
	}
	warnings, err := s.Rooms.Join(ctx, z, speakers)
	return api.Joined{Warnings: warnings}, err
}

// Move has what plays in a room go on in other rooms.
func (s *Service) Move(ctx context.Context, request api.Move) (api.Joined, error) {
	z, speakers, err := s.zoneAndSpeakers(ctx, request.From, []string{request.To})
	if err != nil {
		return api.Joined{}, err
	}
	warnings, err := s.Rooms.Move(ctx, z, speakers)
	return api.Joined{Warnings: warnings}, err
}

// Leave takes speakers out of what they play. It goes on in the other rooms.
func (s *Service) Leave(ctx context.Context, request api.Leave) error {
	speakers, err := s.chooseSpeakers(ctx, request.Speakers)
	if err == nil {
		s.Rooms.Leave(speakers)
	}
	return err
}

// zoneAndSpeakers finds the zone that plays in a room, and the speakers that are to be given to it. It makes sure
// that those will not come in too loud.
func (s *Service) zoneAndSpeakers(
	ctx context.Context, room string, names []string,
) (*rooms.Zone, []*registry.Speaker, error) {
	speakers, err := s.chooseSpeakers(ctx, names)
	if err != nil {
		return nil, nil, err
	}
	target, err := s.Rooms.Await(ctx, room)
	if err != nil {
		return nil, nil, err
	}
	z, err := s.Rooms.ZoneOf(target)
	if err != nil {
		return nil, nil, err
	}
	s.volume.Join(ctx, speakers, z.Speakers())
	return z, speakers, nil
}

// chooseSpeakers reads names of speakers and groups. Unlike a request's To, none does not mean Everywhere.
func (s *Service) chooseSpeakers(ctx context.Context, names []string) ([]*registry.Speaker, error) {
	list := strings.Join(names, ",")
	if strings.Trim(list, ", ") == "" {
		return nil, refusal.Errorf(refusal.Invalid, "name at least one speaker")
	}
	target, err := s.Rooms.Choose(ctx, list)
	return target.Speakers, err
}
