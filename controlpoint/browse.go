package controlpoint

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/open"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/scpd"
)

var kindNames = map[library.Kind]string{
	library.View: "view", library.Folder: "folder", library.Artist: "artist", library.Album: "album",
	library.Genre: "genre", library.Playlist: "playlist", library.Track: "track",
}

func (s *Source) find(id string) (*library.Index, library.Object, error) {
	if s.library == nil {
		return nil, library.Object{}, api.Errorf(http.StatusNotFound, "the source has no library: start it with --music DIR")
	}
	index := s.library.Index()
	o, err := index.Find(cmp.Or(id, library.RootID))
	if err != nil {
		err = api.Errorf(http.StatusNotFound, "that is not in the library: it may have been moved or removed")
	}
	return index, o, err
}

func (s commands) Browse(id, search string, start, count int) (api.Listing, error) {
	index, container, err := s.find(id)
	if err != nil {
		return api.Listing{}, err
	}
	var page library.Page
	if query := (library.Query{Start: start, Count: count}); strings.TrimSpace(search) == "" {
		page, err = index.Browse(container.ID(), query)
	} else {
		query.Sort = []library.Sort{{By: library.ByKind}}
		page, err = index.Search(container.ID(), library.Words(label.Shorten(search)), query)
	}
	if err != nil {
		return api.Listing{}, api.Errorf(http.StatusBadRequest, "%v", err)
	}
	listing := api.Listing{Container: describeObject(container), Total: page.Total, Start: start, Objects: make([]api.Object, len(page.Objects))}
	for i, o := range page.Objects {
		listing.Objects[i] = describeObject(o)
	}
	return listing, nil
}

func describeObject(o library.Object) api.Object {
	row := api.Object{
		ID: o.ID(), Parent: o.ParentID(), Kind: kindNames[o.Kind()], Title: o.Title().String(), Artist: o.Artist().String(),
		Album: o.Album().String(), Children: o.ChildCount(), DurationS: knownSeconds(o.Audio().Duration),
	}
	if cover := o.CoverID(); cover != "" {
		row.Cover = library.CoverPath + cover
	}
	return row
}

func knownSeconds(d time.Duration) *float64 {
	if d <= 0 {
		return nil
	}
	return new(d.Round(time.Millisecond).Seconds())
}

// libraryTracks gives a track, or all that a container holds, and the number of the one with an id among them.
func (s *Source) libraryTracks(id, from string) (tracks []input.Track, number int, err error) {
	index, top, err := s.find(id)
	if err != nil {
		return nil, 0, err
	}
	var add func(library.Object)
	add = func(o library.Object) {
		if o.Kind() != library.Track {
			page, _ := index.Browse(o.ID(), library.Query{Count: timeline.MaxTracks}) // it has just been found
			for _, child := range page.Objects {
				if len(tracks) < timeline.MaxTracks {
					add(child)
				}
			}
			return
		}
		if tracks = append(tracks, s.libraryTrack(o)); o.ID() == from {
			number = len(tracks)
		}
	}
	if add(top); tracks == nil {
		return nil, 0, api.Errorf(http.StatusNotFound, "%s holds no tracks", top.Title())
	}
	return tracks, number, nil
}

func (s *Source) libraryTrack(o library.Object) input.Track {
	id := o.FileID()
	item := scpd.Item{URL: library.TrackPath + id, Title: label.Clean(o.Title().String()), Artist: o.Artist().String(), Duration: o.Audio().Duration}
	return input.Track{
		URI: item.URL, Metadata: item.DIDL(), Title: item.Title, Duration: item.Duration,
		Origin: input.Origin{Kind: input.KindLibrary, URL: item.URL},
	}
}

// inLibrary finds the track that a URL names, whatever its host. An id stands for a file's whole path.
func (s *Source) inLibrary(url string) (o library.Object, found bool) {
	_, name, ours := strings.Cut(url, library.TrackPath)
	if !ours {
		return o, false
	}
	_, o, err := s.find(strings.TrimSuffix(name, path.Ext(name)))
	return o, err == nil && o.Kind() == library.Track
}

// credit is the artist that an app named for a track. The last is kept, as parsing it is slow.
type credit struct{ uri, metadata, artist string }

func (c *credit) artistOf(track input.Track) string {
	if c.uri != track.URI || c.metadata != track.Metadata {
		*c = credit{uri: track.URI, metadata: track.Metadata}
		if track.Metadata != "" {
			c.artist = label.Shorten(scpd.ParseItem(track.Metadata, track.URI).Artist)
		}
	}
	return c.artist
}

// about is what the library knows of a track, however it was asked for, or else what its app said.
func (s *Source) about(track input.Track, last *credit) api.Object {
	if o, found := s.inLibrary(track.URI); found {
		return describeObject(o)
	}
	return api.Object{Artist: last.artistOf(track)}
}

func (s commands) Queue(udn string, start, count int) (api.Queue, error) {
	s.mu.Lock()
	g := s.groupByUDN(udn)
	s.mu.Unlock()
	if g == nil {
		return api.Queue{}, errGroupGone
	}
	tracks, total := g.Tracks(start, count)
	queue := api.Queue{Total: total, Start: start, Tracks: slices.Grow([]api.QueueEntry{}, len(tracks))}
	for _, track := range tracks {
		queue.Tracks = append(queue.Tracks, api.QueueEntry{Title: track.Title, Artist: s.about(track, new(credit)).Artist, DurationS: knownSeconds(track.Duration)})
	}
	return queue, nil
}

// openTrack reads a track of our own library from the disk, as the address in its URL may not last.
func (s *Source) openTrack(ctx context.Context, track input.Track, warn func(string)) (input.Content, error) {
	o, found := s.inLibrary(track.Origin.URL)
	switch {
	case track.Origin.Kind == kindChime:
		stream, err := decode.Open(decode.Input{ReadCloser: io.NopCloser(bytes.NewReader(chime()))})
		return input.Content{Stream: stream}, err
	case found:
		content, err := s.library.Index().OpenTrack(o.FileID())
		if err != nil {
			return input.Content{}, err
		}
		stream, err := decode.Open(decode.Input{ReadCloser: content, MIME: content.MIME})
		return input.Content{Stream: stream}, err
	case track.Origin.Kind == input.KindLibrary:
		return input.Content{}, library.ErrNoObject
	}
	return open.Opener{Now: s.reference.Now, Network: s.host.Network, Site: s.site}.Open(ctx, track, warn)
}
