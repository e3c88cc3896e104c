package timeline

import (
	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/input"
)

// MaxTracks is queue.MaxTracks.
const MaxTracks = queue.MaxTracks

// Media is queue.Media.
type Media = queue.Media

// Mode is queue.Mode.
type Mode = queue.Mode

// Single is queue.Single.
func Single(track input.Track) queue.Media { return queue.Single(track) }
