package library

import "strconv"

func artistOf(n *node) *Text   { return n.artist }
func genreOf(n *node) *Text    { return n.genre }
func composerOf(n *node) *Text { return n.composer }

func (b *builder) yearOf(n *node) *Text {
	if n.year == 0 {
		return nil
	}
	return b.title(strconv.Itoa(int(n.year)))
}

// addGroups fills a view, such as Artists, with a container for each name in a field. Each has the albums with that
// name, followed by the tracks with it that are on other albums or on none.
//
// A tag such as "Ann/Bob" also gets a container under its whole text, which the view does not list. Apps may have
// saved its id from a version that did not split tags.
func (b *builder) addGroups(view *node, kind Kind, albums, tracks []*node, field func(*node) *Text) {
	groups := map[string]*node{}
	add := func(name *Text, member *node) {
		group := groups[name.folded]
		if group == nil {
			group = b.newGroup(view, kind, name, member)
			groups[name.folded] = group
		}
		if last := len(group.children) - 1; last < 0 || group.children[last] != member {
			group.children = append(group.children, member)
		}
	}
	// list adds a member under each of its names that its album, if that is given, does not have.
	list := func(member *node, ofAlbum *Text) {
		text := field(member)
		if text == nil || text == ofAlbum {
			return
		}
		for _, name := range text.Names() {
			if !ofAlbum.has(name) {
				add(name, member)
			}
		}
		if text.list != nil && text.identity() != ofAlbum.identity() && text.values()[0].list != nil {
			add(text.values()[0], member)
		}
	}
	for _, album := range albums {
		list(album, nil)
	}
	for _, track := range tracks {
		if track.onAlbum == nil {
			list(track, nil)
		} else {
			list(track, field(track.onAlbum))
		}
	}
	sortByTitle(view.children)
}

// newGroup makes the container for a name that member has.
func (b *builder) newGroup(view *node, kind Kind, name *Text, member *node) *node {
	group := b.newContainer(kind, name.shown, name.folded)
	group.title = name
	switch kind {
	case Artist:
		group.artist = name
	case Genre:
		group.genre = name
	case Composer:
		group.composer = name
	case Year:
		group.year = member.year
	}
	if name.list == nil {
		return view.addChild(group)
	}
	group.parent = view
	b.unlisted = append(b.unlisted, group)
	return group
}

func filter(nodes []*node, keep func(*node) bool) (kept []*node) {
	for _, n := range nodes {
		if keep(n) {
			kept = append(kept, n)
		}
	}
	return kept
}
