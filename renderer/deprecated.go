package renderer

import "context"

// Volume is the volume of a speaker or a group, from 0 to 100.
//
// Deprecated: nothing takes one. Use controlpoint.Client to read and set volumes.
type Volume interface {
	Volume() (level int, muted bool)
	SetVolume(ctx context.Context, level int) error
	SetMute(ctx context.Context, muted bool) error
}

// Front is an empty type, kept so that programs that name it still compile.
//
// Deprecated: nothing makes or takes one. Use [New] to run a MediaRenderer.
type Front struct{}

// PublishVolume does nothing.
//
// Deprecated: a [Speaker] publishes its own volume.
func (*Front) PublishVolume() {}
