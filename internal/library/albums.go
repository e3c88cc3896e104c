package library

import (
	"cmp"
	"slices"
)

const variousArtists = "Various Artists"

// release is tracks that belong together.
type release struct {
	artist *Text
	tracks []*node
}

// addAlbums returns the tracks in the order of their albums, and then those that have none.
func (b *builder) addAlbums(view *node, tracks []*node) []*node {
	type name struct{ artist, title string }
	namesakes := map[name]*node{}
	for _, r := range b.releasesOf(tracks) {
		// Discs, and the tracks of a compilation, may lie in many folders. A second copy is an album of its own.
		key := name{r.artist.Folded(), r.tracks[0].album.Folded()}
		album := namesakes[key]
		switch title := r.tracks[0].album.String(); {
		case album == nil:
			album = view.adopt(b.newContainer(Album, title, key.artist, key.title))
			namesakes[key] = album
		case !completes(album.children, r.tracks):
			album = view.adopt(b.newContainer(Album, title, key.artist, key.title, r.tracks[0].id()))
		}
		album.artist, album.children = r.artist, append(album.children, r.tracks...)
	}
	sortByTitle(view.children)
	ordered := make([]*node, 0, len(tracks))
	for _, album := range view.children {
		finishAlbum(album)
		ordered = append(ordered, album.children...)
	}
	return append(ordered, filter(tracks, func(n *node) bool { return n.album == nil })...)
}

// releasesOf groups the tracks that share a folder, an album and an album artist.
func (b *builder) releasesOf(tracks []*node) (releases []release) {
	type identity struct{ shelf, folder, album, artist string }
	var (
		groups []release
		known  = map[identity]int{}
		home   *node
		folder string
	)
	for _, track := range tracks {
		if track.album == nil {
			continue
		}
		if track.home != home {
			home = track.home
			folder, _ = albumFolder(home.place.Path)
		}
		artist := b.text(track.file.Info.AlbumArtist)
		key := identity{home.place.shelfPath, folder, track.album.Folded(), artist.Folded()}
		if _, found := known[key]; !found {
			known[key], groups = len(groups), append(groups, release{artist: artist})
		}
		group := &groups[known[key]]
		group.tracks = append(group.tracks, track)
	}
	for _, group := range groups {
		if group.artist != nil {
			releases = append(releases, group)
		} else {
			releases = append(releases, b.credit(group)...)
		}
	}
	return releases
}

// credit finds the artist of a release whose tags name none.
func (b *builder) credit(r release) []release {
	byArtist, artists := groupBy(r.tracks, func(n *node) *Text { return n.artist })
	opensAlbum := func(n *node) bool { return n.file.Info.Number == 1 && n.file.Info.Disc <= 1 }
	flagged := slices.ContainsFunc(r.tracks, func(n *node) bool { return n.file.Info.Compilation })
	var namesakes []release
	for _, artist := range artists {
		own := byArtist[artist.Folded()]
		if slices.ContainsFunc(own, opensAlbum) {
			namesakes = append(namesakes, release{artist, own})
		}
		if 2*len(own) > len(r.tracks) { // the others are guests
			r.artist = artist
		}
	}
	switch {
	case !flagged && len(namesakes) == len(artists): // each has a "Greatest Hits" here
		return namesakes
	case flagged, r.artist == nil && len(artists) > 1:
		r.artist = b.text(variousArtists)
	}
	return []release{r}
}

// completes reports whether more tracks all have numbers that an album lacks.
func completes(album, more []*node) bool {
	return !slices.ContainsFunc(more, func(n *node) bool {
		return n.file.Info.Number == 0 || slices.ContainsFunc(album, func(other *node) bool { return ByNumber.compare(n, other) == 0 })
	})
}

func finishAlbum(album *node) {
	slices.SortStableFunc(album.children, ByNumber.compare)
	first := album.children[0]
	album.album, album.albumArtist, album.genre, album.cover = album.title, album.artist, first.genre, first.home.cover
	for _, track := range album.children {
		album.cover, album.year = cmp.Or(album.cover, track.cover), max(album.year, track.year)
		if track.genre.Folded() != album.genre.Folded() {
			album.genre = nil
		}
	}
	for _, track := range album.children {
		track.albumArtist, track.cover = album.artist, cmp.Or(track.cover, album.cover)
	}
}
