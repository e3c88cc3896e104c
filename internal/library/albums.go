package library

import (
	"cmp"
	"slices"
)

const variousArtists = "Various Artists"

// release is the tracks of one album that are in one folder, or in its disc folders.
type release struct {
	artist *Text
	tracks []*node
}

// addAlbums fills the Albums view. It returns the tracks in the order of their albums, followed by
// those that have no album.
func (b *builder) addAlbums(view *node, tracks []*node) []*node {
	type name struct{ artist, title string }
	albumsByName := map[name]*node{}
	for _, r := range b.releasesOf(tracks) {
		// The discs of a set, and the tracks of a compilation, may lie in many folders, so releases with the
		// same name are merged. But one that repeats track numbers is a second copy, and an album of its own.
		key := name{r.artist.Folded(), r.tracks[0].album.Folded()}
		album := albumsByName[key]
		title := r.tracks[0].album.String()
		switch {
		case album == nil:
			album = view.addChild(b.newContainer(Album, title, key.artist, key.title))
			albumsByName[key] = album
		case !completes(album.children, r.tracks):
			album = view.addChild(b.newContainer(Album, title, key.artist, key.title, r.tracks[0].id()))
		}
		album.artist = r.artist
		album.children = append(album.children, r.tracks...)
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
	type identity struct{ root, folder, album, artist string }
	var (
		groups []release
		known  = map[identity]int{}
		parent *node
		folder string
	)
	for _, track := range tracks {
		if track.album == nil {
			continue
		}
		if track.parent != parent {
			parent = track.parent
			folder, _ = albumFolder(parent.location.Path)
		}
		artist := b.intern(track.file.Info.AlbumArtist)
		key := identity{parent.location.rootPath, folder, track.album.Folded(), artist.Folded()}
		if _, found := known[key]; !found {
			known[key] = len(groups)
			groups = append(groups, release{artist: artist})
		}
		group := &groups[known[key]]
		group.tracks = append(group.tracks, track)
	}
	for _, group := range groups {
		if group.artist != nil {
			releases = append(releases, group)
		} else {
			releases = append(releases, b.inferAlbumArtist(group)...)
		}
	}
	return releases
}

// inferAlbumArtist finds the artist of a release whose tags name no album artist. It splits the release
// if that turns out to be several artists' albums with the same title.
func (b *builder) inferAlbumArtist(r release) []release {
	byArtist, artists := groupBy(r.tracks, func(n *node) *Text { return n.artist })
	opensAlbum := func(n *node) bool { return n.file.Info.Number == 1 && n.file.Info.Disc <= 1 }
	compilation := slices.ContainsFunc(r.tracks, func(n *node) bool { return n.file.Info.Compilation })
	var separate []release
	for _, artist := range artists {
		own := byArtist[artist.Folded()]
		if slices.ContainsFunc(own, opensAlbum) {
			separate = append(separate, release{artist, own})
		}
		if 2*len(own) > len(r.tracks) { // an artist with most of the tracks owns the album, and the others are guests
			r.artist = artist
		}
	}
	switch {
	case !compilation && len(separate) == len(artists): // each has a track 1, as with two "Greatest Hits"
		return separate
	case compilation, r.artist == nil && len(artists) > 1:
		r.artist = b.intern(variousArtists)
	}
	return []release{r}
}

// completes reports whether all the tracks in more have track numbers that the album lacks.
func completes(album, more []*node) bool {
	return !slices.ContainsFunc(more, func(n *node) bool {
		sameNumber := func(other *node) bool { return ByNumber.compare(n, other) == 0 }
		return n.file.Info.Number == 0 || slices.ContainsFunc(album, sameNumber)
	})
}

// finishAlbum sorts an album's tracks and derives its genre, year and cover from them. It then gives
// the tracks the album's artist, and its cover if they have none.
func finishAlbum(album *node) {
	slices.SortStableFunc(album.children, ByNumber.compare)
	first := album.children[0]
	album.album = album.title
	album.albumArtist = album.artist
	album.genre = first.genre
	album.cover = first.parent.cover
	for _, track := range album.children {
		album.cover = cmp.Or(album.cover, track.cover)
		album.year = max(album.year, track.year)
		if track.genre.Folded() != album.genre.Folded() {
			album.genre = nil
		}
	}
	for _, track := range album.children {
		track.albumArtist = album.artist
		track.cover = cmp.Or(track.cover, album.cover)
	}
}
