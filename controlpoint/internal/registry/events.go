package registry

import (
	"context"
	"errors"
	"math"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/controlpoint/internal/settings"
	"github.com/driftless/driftless/internal/text/label"
)

// This file has a speaker's methods for its player. driver.Speaker says what each is for.

func (s *Speaker) listener() Listener { return s.registry.config.Listener }

// SetOnline implements driver.Speaker.
func (s *Speaker) SetOnline(name string, address netip.Addr) {
	s.address.Store(&address)
	s.online.Store(true)
	s.list(name, address)
	// A volume limit that is pending must hold before any zone plays to the speaker.
	s.logRefusals(s.SendPendingOwn(context.Background()))
	s.listener().AvailabilityChanged(s)
	s.registry.config.Log.Info("speaker found", "name", s.Name(), "address", address)
}

func (s *Speaker) list(name string, address netip.Addr) {
	s.registry.config.Settings.Learn(func(all *settings.Settings) {
		if all.Speaker(s.id) == nil {
			all.Speakers = append(all.Speakers, settings.Speaker{ID: s.id})
		}
		saved := all.Speaker(s.id)
		saved.Name = label.Name(name)
		saved.Address = address
		saved.SetKind(s.Traits().Kind)
	})
}

// SetOffline implements driver.Speaker. It also takes a guest off the list.
func (s *Speaker) SetOffline(cause error) {
	s.online.Store(false)
	s.listener().AvailabilityChanged(s)
	if s.Settings().IsGuest() {
		s.registry.config.Settings.Learn(func(all *settings.Settings) {
			all.Speakers = slices.DeleteFunc(all.Speakers, func(v settings.Speaker) bool {
				return v.ID == s.id && v.IsGuest()
			})
		})
	}
	if !errors.Is(cause, context.Canceled) {
		s.registry.config.Log.Info("speaker lost", "name", s.Name(), "cause", cause)
	}
}

// Learn implements driver.Speaker.
func (s *Speaker) Learn(edit func(*settings.Speaker)) {
	s.registry.config.Settings.Learn(func(all *settings.Settings) {
		if saved := all.Speaker(s.id); saved != nil {
			edit(saved)
		}
	})
}

// InSavedGroup implements driver.Speaker.
func (s *Speaker) InSavedGroup() bool {
	groups := s.registry.config.Settings.Current().Groups
	return slices.ContainsFunc(groups, func(g settings.Group) bool { return slices.Contains(g.Speakers, s.id) })
}

// DriftMeasured implements driver.Speaker. It names a faulty speaker in the log, once.
func (s *Speaker) DriftMeasured(ppm float64) {
	if isFaulty(ppm) && !s.warnedFaulty.Swap(true) {
		s.registry.config.Log.Warn("a speaker's crystal is faulty; try --pace shared",
			"name", s.Name(), "ppm", math.Round(ppm))
	}
}

// Wanted implements driver.Speaker.
func (s *Speaker) Wanted() bool { return s.listener().Wanted(s) }

// SyncVolume implements driver.Speaker.
func (s *Speaker) SyncVolume(ctx context.Context) { s.listener().SyncVolume(ctx, s) }

// SendPendingVolume implements driver.Speaker.
func (s *Speaker) SendPendingVolume(ctx context.Context) { s.listener().SendPendingVolume(ctx, s) }

// OutputRecovered implements driver.Speaker.
func (s *Speaker) OutputRecovered() { s.listener().AvailabilityChanged(s) }

// StartedStandalone implements driver.Speaker.
func (s *Speaker) StartedStandalone() { s.listener().StartedStandalone(s) }

// VolumeChanged implements driver.Speaker.
func (s *Speaker) VolumeChanged() { s.listener().VolumeChanged() }

// Reported implements driver.Speaker.
func (s *Speaker) Reported() { s.listener().Reported() }

// Warn implements driver.Speaker.
func (s *Speaker) Warn(problem string) { s.listener().Warn(s, problem) }
