package open

import (
	"cmp"
	"errors"
	"net/url"
	"strings"

	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/text/label"
)

var errLocalEntry = errors.New("a playlist at a URL can name only http and https URLs: give the list as a file to play files")

// listedTracks reads a playlist. An entry that cannot be played becomes a KindUnplayable track, so that the
// user is told when it is reached.
func listedTracks(resource *fetch.Resource, options *input.BroadcastOptions) ([]input.Track, error) {
	entries, err := playlist.Read(resource.Body)
	if err != nil {
		return nil, err
	}
	tracks := make([]input.Track, len(entries))
	for i, entry := range entries {
		link := Link{URL: entry.Location, Title: entry.Title, Scope: resource.Scope, Broadcast: options}
		if entry.Endless {
			link.Claim = input.ClaimEndless
		}
		if options != nil && broadcast.IsAddress(link.URL) {
			tracks[i] = link.Track()
		} else if target, err := resolveEntry(resource.URL, entry.Location); err == nil {
			link.URL = target.String()
			tracks[i] = link.Track()
		} else {
			tracks[i].Title = label.Clean(cmp.Or(entry.Title, entry.Location))
			tracks[i].Origin = input.Origin{Kind: input.KindUnplayable, Problem: err.Error()}
		}
		tracks[i].Duration = entry.Duration
	}
	return tracks, nil
}

// pathToReference makes a URL reference of a file path, in which "#" is part of a name.
var pathToReference = strings.NewReplacer(`\`, "/", "#", "%23")

// resolveEntry returns the http or https URL of an entry in the playlist at list.
func resolveEntry(list *url.URL, location string) (*url.URL, error) {
	scheme := playlist.Scheme(location)
	if scheme == "file" || playlist.IsWindowsAbsolute(location) {
		return nil, errLocalEntry
	}
	if scheme == "" {
		location = pathToReference.Replace(location)
		if strings.IndexAny(location, "/?") != 0 {
			location = "./" + location // or a colon in a name would make a scheme
		}
	}
	return fetch.Resolve(list, location)
}
