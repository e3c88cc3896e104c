package library

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"path"
	"path/filepath"
	"slices"

	"github.com/driftless/driftless/internal/text/natural"
)

// builder makes an index of shelves. It does no I/O.
type builder struct {
	*Index
	previous *Index
	order    *natural.Order

	tracks    []*node // in the order of their folders
	folders   []*node
	withLists []*place
}

// buildIndex takes over what it can of previous, which may be nil. A new version is at least earliest.
func buildIndex(shelves []*shelf, previous *Index, earliest uint32) *Index {
	if previous == nil {
		previous = &Index{root: &node{container: &container{}}}
	}
	b := &builder{previous: previous, order: natural.NewOrder()}
	b.Index = &Index{nodes: make(map[uint64]*node, len(previous.nodes)), texts: make(map[string]*Text, len(previous.texts))}
	b.root = &node{title: b.text("Music"), container: &container{}}
	b.nodes[0] = b.root
	view := func(title string) *node { return b.root.adopt(b.newContainer(View, title, title)) }
	folders, artists, albums, genres, playlists, all := view("Folders"), view("Artists"), view("Albums"), view("Genres"), view("Playlists"), view("All tracks")

	for _, s := range shelves {
		switch {
		case s.away:
			b.counts.Missing = append(b.counts.Missing, s.path)
		case len(shelves) == 1:
			b.fillFolder(folders, s, ".")
		default:
			b.addFolder(folders, s, ".", filepath.Base(s.path))
		}
	}
	tracks := b.addAlbums(albums, withoutLinkedCopies(b.tracks))
	b.addPlaylists(playlists)
	b.addArtists(artists, albums.children, tracks)
	b.addGenres(genres, albums.children, tracks)
	all.children = slices.Clone(tracks)
	sortByTitle(all.children)

	b.all = slices.Concat(artists.children, albums.children, genres.children, playlists.children, b.folders, tracks)
	b.counts.Tracks, b.counts.Albums, b.counts.Artists, b.counts.Playlists = len(tracks), len(albums.children), len(artists.children), len(playlists.children)
	b.stamp(b.root, max(earliest, previous.Version()+1))
	return b.Index
}

func (b *builder) text(shown string) *Text {
	if shown == "" {
		return nil
	}
	t := b.texts[shown]
	if t == nil {
		if t = b.previous.texts[shown]; t == nil {
			t = b.newText(shown)
		}
		b.texts[shown] = t
	}
	return t
}

func (b *builder) newText(shown string) *Text {
	return &Text{shown, natural.Fold(shown), b.order.Key(shown)}
}

func keyOf(kind Kind, identity ...string) uint64 {
	data := append(make([]byte, 0, 512), byte(kind))
	for _, part := range identity {
		data = append(append(data, part...), 0)
	}
	sum := sha256.Sum256(data)
	return binary.BigEndian.Uint64(sum[:])
}

func (b *builder) newContainer(kind Kind, title string, identity ...string) *node {
	n := &node{key: keyOf(kind, identity...), kind: kind, title: b.text(cmp.Or(title, "?")), container: &container{}}
	b.nodes[n.key] = n
	return n
}

func (b *builder) newTrack(f *file, in *node) *node {
	n := &node{key: keyOf(Track, in.place.shelfPath, in.place.Path, f.Name), kind: Track, file: f, year: f.Info.Year, cover: in.cover}
	n.artist, n.album, n.genre = b.text(f.Info.Artist), b.text(f.Info.Album), b.text(f.Info.Genre)
	// Few tracks share a title, so the table of texts would cost more than it saves.
	if before := b.previous.nodes[n.key]; before != nil && before.file == f {
		n.title = before.title
	} else {
		n.title = b.newText(f.Info.Title)
	}
	if f.Info.HasPicture {
		n.cover = n
	}
	b.nodes[n.key] = n
	return n
}

// adopt makes n the home of a child.
func (n *node) adopt(child *node) *node {
	child.home, n.children = n, append(n.children, child)
	return child
}

// addFolder leaves out a folder with no music in it or below it.
func (b *builder) addFolder(parent *node, s *shelf, name, title string) {
	n := b.newContainer(Folder, shown(title), s.path, name)
	if _, disc := albumFolder(path.Base(name)); disc > 0 {
		n.cover = parent.cover
	}
	b.fillFolder(n, s, name)
	if len(n.children) > 0 {
		b.folders = append(b.folders, parent.adopt(n))
	} else {
		delete(b.nodes, n.key)
	}
}

func (b *builder) fillFolder(n *node, s *shelf, name string) {
	listing := s.folders[name]
	if listing == nil { // the scan has yet to come to it
		return
	}
	if n.place = (&place{s.path, listing}); listing.Cover != "" {
		n.cover = n
	}
	if listing.Unreadable {
		b.counts.Unreadable++
	}
	if len(listing.Lists) > 0 {
		b.withLists = append(b.withLists, n.place)
	}
	for _, subfolder := range listing.Subfolders {
		b.addFolder(n, s, path.Join(name, subfolder), subfolder)
	}
	for _, f := range listing.Tracks {
		if f.Broken {
			b.counts.Unreadable++
		} else {
			b.tracks = append(b.tracks, n.adopt(b.newTrack(f, n)))
		}
	}
}

// withoutLinkedCopies drops links to tracks that are there already. They stay in their folders.
func withoutLinkedCopies(tracks []*node) []*node {
	type identity struct{ size, modified int64 }
	of := func(n *node) identity { return identity{n.file.Size, n.file.Modified} }
	isReal := map[identity]bool{}
	for _, n := range tracks {
		if n.file.Linked {
			isReal[of(n)] = false
		}
	}
	for _, n := range tracks {
		if _, isLinked := isReal[of(n)]; isLinked && !n.file.Linked {
			isReal[of(n)] = true
		}
	}
	return filter(tracks, func(n *node) bool { return !n.file.Linked || !isReal[of(n)] })
}

func sortByTitle(nodes []*node) {
	slices.SortFunc(nodes, func(a, b *node) int {
		if order := compareTexts(a.title, b.title); order != 0 {
			return order
		}
		return cmp.Or(compareTexts(a.artist, b.artist), cmp.Compare(a.key, b.key))
	})
}
