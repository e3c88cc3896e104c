// Package timeline lays tracks out on one timeline, which every feed reads at its own lead. A
// command such as pause or seek is an edit at the first position that no feed has read yet.
package timeline

import "github.com/driftless/driftless/internal/input"

// Media is a queue of tracks, with the name by which it was asked for.
type Media struct {
	URI      string
	Metadata string
	Tracks   []input.Track
}

// Single is the media of one track.
func Single(track input.Track) Media {
	return Media{URI: track.URI, Metadata: track.Metadata, Tracks: []input.Track{track}}
}
