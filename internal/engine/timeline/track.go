// Package timeline lays tracks out on one timeline, which every feed reads at its own lead. A
// command such as pause or seek is an edit at the first position that no feed has read yet.
package timeline

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/codec/decode"
)

// Track is something that can be played.
type Track struct {
	URI      string
	Metadata string // DIDL-Lite, passed on as it came
	Title    string
	Duration time.Duration // zero when not known
	Live     bool          // said to be a broadcast, until opening it shows otherwise
	Cues     []cue.Cue     // in order of time
	// Open starts reading from the beginning. Its context ends when the content is no longer wanted.
	Open func(context.Context) (Content, error)
}

// Content is what a track turns out to be: sound, or a list of other tracks.
type Content struct {
	Stream decode.Stream
	// Title, if set, names what the stream has just read, as a radio station does.
	Title  func() string
	Tracks []Track

	live *liveStretch // the stream, if it is one
}

// Media is a queue of tracks, with the name by which it was asked for.
type Media struct {
	URI      string
	Metadata string
	Tracks   []Track
}

// Single is the media of one track.
func Single(track Track) Media {
	return Media{URI: track.URI, Metadata: track.Metadata, Tracks: []Track{track}}
}
