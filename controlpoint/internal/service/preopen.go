package service

import (
	"context"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/controlpoint/internal/rooms"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
)

// checkOpens refuses a lone URL that cannot be opened, if it would replace other music. It leaves alone a live input,
// which may rightly have nothing to say yet, and a start that is set for a time.
func (s *Service) checkOpens(ctx context.Context, target rooms.Target, play rooms.PlayRequest) error {
	track := play.Tracks[0]
	isRecorded := track.Origin.Kind == input.KindURL && !broadcast.SeemsLive(track.Origin.URL, track.Title)
	if play.Append || play.Pacing.At != 0 || len(play.Tracks) > 1 || !isRecorded || len(s.Rooms.ActiveOn(target)) == 0 {
		return nil
	}
	if err := s.preopener.Try(ctx, track); err != nil {
		return refusal.Errorf(refusal.Invalid, "%s: %v", track.Title, err)
	}
	return nil
}
