// Package cuesheet reads CUE sheets, which divide the audio file of a whole disc into tracks. It reads them
// leniently, in any common character encoding, and opens none of the files that they name.
//
// Every frame of a file belongs to one track. As on a CD player, a pregap (INDEX 00) is the end of the track
// before it. What comes before a file's first track is part of that track. Only data tracks are left out.
package cuesheet

import (
	"path"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/codec/excerpt"
)

const (
	// MaxSize is the largest sheet that Read accepts, in bytes.
	MaxSize = 1 << 20
	// MaxTracks is the most tracks in a sheet. A CD has up to 99, and a book may have more chapters.
	MaxTracks = 2000
)

// File is what a sheet says about one audio file. The library's cache stores it by the names of its fields.
type File struct {
	Name string // as it was written, perhaps with folders; empty in a sheet that is inside its file
	Disc
	Tracks []Track // in order; at least one
}

// Disc is what a sheet says about all its tracks.
type Disc struct {
	Credits
	Genre, Date, Number string
}

// Credits are the texts that a disc and a track can both have.
type Credits struct {
	Title, Performer, Songwriter string
}

// Track is one audio track.
type Track struct {
	Credits
	Number int
	Span   excerpt.Span
}

// Mark is the place in a file at which a track starts.
type Mark struct {
	Credits
	Number int
	At     time.Duration
	IsData bool
}

// TracksAt returns the audio tracks that start at marks, which must be in order of time. It leaves out those that
// have no length.
func TracksAt(marks []Mark) (tracks []Track) {
	var start time.Duration
	for i, mark := range marks {
		span := excerpt.Span{Start: start}
		if i+1 < len(marks) {
			span.End = marks[i+1].At
			if span.End <= start {
				continue
			}
		}
		if !mark.IsData {
			tracks = append(tracks, Track{mark.Credits, mark.Number, span})
		}
		start = span.End
	}
	return tracks
}

// HasExtension reports whether a name has the extension of a CUE sheet.
func HasExtension(name string) bool { return strings.EqualFold(path.Ext(name), ".cue") }
