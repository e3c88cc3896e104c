package service

import (
	"time"

	"github.com/driftless/driftless/controlpoint/internal/refusal"
	"github.com/driftless/driftless/internal/api"
)

// clockStatus is nil for a source that was given no external clock.
func (s *Service) clockStatus() *api.Clock {
	if len(s.site.Clocks) == 0 {
		return nil
	}
	state := s.site.State()
	status := &api.Clock{State: api.Free, Following: state.Following}
	if state.Locked {
		status.State = api.Holdover
		status.ErrorUS = new(api.Microseconds(-state.Error))
		status.UncertaintyUS = new(api.Microseconds(2 * state.Sigma))
	}
	if state.Following != "" {
		status.State = api.Following
	}
	for i, external := range s.site.Clocks {
		described := api.ExternalClock{Name: external.Name}
		if problem := state.Problems[i]; problem != nil {
			described.Problem = problem.Error()
		}
		status.Clocks = append(status.Clocks, described)
	}
	return status
}

// parseSiteTime reads a time of the site's clock, from maxPast ago to maxFuture ahead. Empty text gives zero.
func (s *Service) parseSiteTime(text string, maxPast, maxFuture time.Duration) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	t, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		return time.Time{}, refusal.Errorf(refusal.Invalid, "%q is not a time: write it as in 2030-05-01T19:30:00Z", text)
	}
	if now := s.site.Now(); t.Before(now.Add(-maxPast)) || t.After(now.Add(maxFuture)) {
		const cause = "the source's clock shows %s: give a time at most %v before that, or %v after"
		return time.Time{}, refusal.Errorf(refusal.Invalid, cause, now.UTC().Format(time.RFC3339), maxPast, maxFuture)
	}
	return t, nil
}
