package library

import "slices"

// addArtists fills the Artists view. Each artist has their albums, oldest first, followed by their tracks
// that are on other artists' albums or on none.
func (b *builder) addArtists(view *node, albums, tracks []*node) {
	albums = slices.Clone(albums)
	slices.SortStableFunc(albums, ByYear.compare)
	elsewhere := filter(tracks, func(n *node) bool {
		return n.album == nil || n.artist.Folded() != n.albumArtist.Folded()
	})
	b.addGroups(view, Artist, append(albums, elsewhere...), func(n *node) *Text { return n.artist })
	for _, artist := range view.children {
		artist.artist = artist.title
	}
}

// addGenres fills the Genres view. Each genre has the albums whose tracks all belong to it, followed by
// its other tracks.
func (b *builder) addGenres(view *node, albums, tracks []*node) {
	members := filter(albums, func(n *node) bool { return n.genre != nil })
	for _, album := range albums {
		if album.genre == nil {
			members = append(members, album.children...)
		}
	}
	members = append(members, filter(tracks, func(n *node) bool { return n.album == nil })...)
	b.addGroups(view, Genre, members, func(n *node) *Text { return n.genre })
	for _, genre := range view.children {
		genre.genre = genre.title
	}
}

// addGroups adds a container to view for each distinct text that textOf finds among the members.
func (b *builder) addGroups(view *node, kind Kind, members []*node, textOf func(*node) *Text) {
	groups, names := groupBy(members, textOf)
	for _, name := range names {
		if name != nil {
			group := view.addChild(b.newContainer(kind, name.String(), name.Folded()))
			group.children = groups[name.Folded()]
		}
	}
	sortByTitle(view.children)
}

func filter(nodes []*node, keep func(*node) bool) (kept []*node) {
	for _, n := range nodes {
		if keep(n) {
			kept = append(kept, n)
		}
	}
	return kept
}

// groupBy groups nodes by the folded form of a text. names has the first spelling seen of each.
func groupBy(nodes []*node, textOf func(*node) *Text) (groups map[string][]*node, names []*Text) {
	groups = map[string][]*node{}
	for _, n := range nodes {
		text := textOf(n)
		if groups[text.Folded()] == nil {
			names = append(names, text)
		}
		groups[text.Folded()] = append(groups[text.Folded()], n)
	}
	return groups, names
}
