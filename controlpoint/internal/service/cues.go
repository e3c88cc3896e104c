package service

import (
	"context"
	"fmt"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/cue"
)

// SendCues starts a sequence of cues, or adds them to the track that is playing.
func (s *Service) SendCues(ctx context.Context, request api.SendCues) (api.CuesTaken, error) {
	if len(request.Cues) == 0 || (request.InTrack && request.At != "") {
		return api.CuesTaken{}, refusal.Errorf(refusal.Invalid, "give at least one cue, and either a time or a place in the track")
	}
	target, err := s.Rooms.Choose(ctx, request.To)
	if err != nil {
		return api.CuesTaken{}, err
	}
	parsed, err := s.cues.Parse(request.Cues, target)
	if err != nil {
		return api.CuesTaken{}, err
	}
	if parsed.Sendable == 0 {
		return api.CuesTaken{}, refusal.Errorf(refusal.Conflict, "%s", parsed.Warnings[0])
	}

	taken := api.CuesTaken{Warnings: parsed.Warnings}
	if request.InTrack {
		passed, err := s.cues.AddToTrack(parsed.Cues, target)
		if passed > 0 {
			taken.Warnings = append(taken.Warnings, fmt.Sprintf("the places of %d cues have passed", passed))
		}
		return taken, err
	}
	start, err := s.parseSiteTime(request.At, 0, cue.MaxTime)
	if err != nil {
		return taken, err
	}
	return taken, s.cues.StartSequence(start, parsed.Cues, target.Speakers)
}
