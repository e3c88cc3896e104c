package service

import (
	"context"

	"github.com/driftless/driftless/controlpoint/internal/registry"
)

// listener routes what happens to speakers to the parts that must act on it.
type listener struct{ parts *Service }

func (l listener) AvailabilityChanged(speaker *registry.Speaker) {
	l.parts.Rooms.SpeakerChanged(speaker)
	l.parts.volume.Changed() // a group's volume is that of its online speakers
}

func (l listener) StartedStandalone(speaker *registry.Speaker) {
	l.parts.Rooms.SpeakerStartedStandalone(speaker)
}

func (l listener) Reported() { l.parts.history.Wake() }

func (l listener) VolumeChanged() { l.parts.volume.Changed() }

func (l listener) Warn(speaker *registry.Speaker, problem string) {
	l.parts.Rooms.Warn(speaker, problem)
}

func (l listener) Wanted(speaker *registry.Speaker) bool { return l.parts.Rooms.Wants(speaker) }

func (l listener) SyncVolume(ctx context.Context, speaker *registry.Speaker) {
	l.parts.volume.Sync(ctx, speaker)
}

func (l listener) SendPendingVolume(ctx context.Context, speaker *registry.Speaker) {
	l.parts.volume.SendPending(ctx, speaker)
}
