package registry

import (
	"context"
	"errors"
	"fmt"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/api"
)

// This file keeps the source's copy of the settings that a speaker stores itself. With that copy, a speaker that
// has died can still be replaced or backed up, and one that is offline can be restored.

// SyncOwnSettings implements driver.Speaker.
func (s *Speaker) SyncOwnSettings(ctx context.Context) {
	s.logRefusals(s.SendPendingOwn(ctx))
	s.NoteOwn()
}

func (s *Speaker) logRefusals(refusals []error) {
	for _, err := range refusals {
		s.registry.config.Log.Warn("a speaker did not take a setting", "name", s.Name(), "cause", err)
	}
}

// NoteOwn saves what the speaker has reported of its own settings, if that is news.
func (s *Speaker) NoteOwn() {
	if s.reportedOwn().Differing(s.Settings().Own).IsZero() {
		return
	}
	s.Learn(func(saved *settings.Speaker) { saved.Own = saved.Own.Then(s.reportedOwn()) })
}

// reportedOwn leaves out the name, which the driver saves as it arrives.
func (s *Speaker) reportedOwn() (own settings.OwnSettings) {
	if !s.Online() || s.Traits().Kind != settings.KindPlayout {
		return own
	}
	if volume := s.Player().Volume(); !volume.Unknown {
		own.MaxVolume = &volume.Max
	}
	var status api.Speaker
	s.Player().Describe(&status)
	if output := status.Output; output != nil {
		own.KeepOpen = new(output.KeepOpen)
		if !output.Fixed && output.Choice != "" {
			own.Output = new(output.Choice)
		}
	}
	return own
}

// SendPendingOwn sends the speaker the own settings that it is due, and gives an error for each that it refuses.
// Those are not sent again. Any that do not reach it stay pending.
func (s *Speaker) SendPendingOwn(ctx context.Context) (refusals []error) {
	s.sendingOwn.Lock()
	defer s.sendingOwn.Unlock()
	pending := s.Settings().PendingOwn
	if pending.IsZero() || !s.Online() {
		return nil
	}
	needed := pending.Differing(s.reportedOwn())
	var answered, taken settings.OwnSettings
	// One at a time, so that a card which the speaker lacks does not cost it the others.
	for _, step := range []struct {
		what    string
		setting settings.OwnSettings
	}{
		{"volume limit", settings.OwnSettings{MaxVolume: needed.MaxVolume}},
		{"name", settings.OwnSettings{Name: needed.Name}},
		{"sound card", settings.OwnSettings{Output: needed.Output}},
		{"choice to keep the card open", settings.OwnSettings{KeepOpen: needed.KeepOpen}},
	} {
		err := s.sendOwn(ctx, step.setting)
		if errors.Is(err, driver.ErrOffline) || errors.Is(err, driver.ErrNoAnswer) {
			break
		}
		answered = answered.Then(step.setting)
		if err != nil {
			refusals = append(refusals, fmt.Errorf("the %s of %s could not be set (%w)", step.what, s.Name(), err))
			continue
		}
		taken = taken.Then(step.setting)
	}
	s.Learn(func(saved *settings.Speaker) {
		if saved.PendingOwn == pending { // or else a later change is waiting its turn
			saved.PendingOwn = needed.Without(answered)
			saved.NoteOwn(taken)
		}
	})
	return refusals
}

func (s *Speaker) sendOwn(ctx context.Context, own settings.OwnSettings) error {
	if own.IsZero() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, driver.CallTimeout)
	defer cancel()
	return s.Player().SendSettings(ctx, api.SetSpeaker{
		Speaker: s.id, Name: own.Name, MaxVolume: own.MaxVolume, Output: own.Output, KeepOpen: own.KeepOpen,
	})
}
