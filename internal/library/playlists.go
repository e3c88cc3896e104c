package library

import (
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/natural"
)

// addPlaylists fills the Playlists view. It looks entries up among the indexed tracks and never on the
// disk, so a playlist cannot lead outside the library.
func (b *builder) addPlaylists(view *node) {
	if len(b.withPlaylists) == 0 {
		return
	}
	tracks := newTrackFinder(b.tracks)
	for _, where := range b.withPlaylists {
		for _, list := range where.Lists {
			if list.Broken {
				b.counts.Unreadable++
				continue
			}
			n := b.newContainer(Playlist, stem(where.decode(list.Name)), where.rootPath, where.Path, list.Name)
			b.fillPlaylist(n, list.Entries, func(entry string) []*node { return tracks.findEntry(where, entry) })
			if len(n.children) > 0 {
				view.addChild(n)
			} else {
				delete(b.nodes, n.key)
			}
		}
	}
	sortByTitle(view.children)
}

// fillPlaylist adds the stations and tracks that entries name to a playlist. It skips entries that name neither.
func (b *builder) fillPlaylist(list *node, entries []playlist.Entry, find func(entry string) []*node) {
	trackTimes := map[*node]int{}
	stationTimes := map[string]int{}
	for _, entry := range entries {
		if stationHost(entry.Location) != "" {
			stationTimes[entry.Location]++
			list.addChild(b.newStation(list, entry, stationTimes[entry.Location]))
			continue
		}
		for _, track := range find(entry.Location) {
			trackTimes[track]++
			b.addToPlaylist(list, track, trackTimes[track])
		}
		if len(list.children) >= playlist.MaxEntries { // each entry may be a file of many parts
			return
		}
	}
}

// addToPlaylist adds a track for the nth time. Each repeat gets a node of its own, because no two objects may
// share an id.
func (b *builder) addToPlaylist(list, track *node, nth int) {
	if nth == 1 {
		list.children = append(list.children, track)
		return
	}
	repeat := *track
	repeat.key = keyOf(Track, list.id(), track.id(), strconv.Itoa(nth))
	repeat.original = track
	b.nodes[repeat.key] = list.addChild(&repeat)
}

// trackFinder resolves playlist entries by the end of their paths, so that playlists still work that
// were written on another system or before the music was moved.
type trackFinder struct {
	byTail  map[tail][]*node
	folders map[*location][]string // caches the folded elements of each folder's path
}

// tail is the folded names of a file and of its folder.
type tail struct{ folder, file string }

func newTrackFinder(tracks []*node) trackFinder {
	f := trackFinder{make(map[tail][]*node, len(tracks)), map[*location][]string{}}
	for _, track := range tracks {
		names := f.namesOf(track.parent.location)
		key := tail{names[len(names)-1], foldName(track.parent.location.decode(track.file.Name))}
		f.byTail[key] = append(f.byTail[key], track)
	}
	return f
}

func (f trackFinder) namesOf(where *location) []string {
	if f.folders[where] == nil {
		f.folders[where] = foldedNames(where.slashed())
	}
	return f.folders[where]
}

// slashed is the folder's absolute path, with forward slashes, as a playlist would spell it.
func (l *location) slashed() string { return l.decode(path.Join(filepath.ToSlash(l.rootPath), l.Path)) }

func (l *location) decode(slashed string) string { return decodePath(slashed, l.codePage) }

func foldName(name string) string { return natural.Fold(charset.DecodeLine([]byte(name))) }

func foldedNames(slashed string) (names []string) {
	for name := range strings.SplitSeq(slashed, "/") {
		names = append(names, foldName(name))
	}
	return names
}

// findEntry resolves an entry of a playlist in the folder list. It returns all the tracks in the file that the
// entry names, or none.
func (f trackFinder) findEntry(list *location, entry string) []*node {
	if scheme := playlist.Scheme(entry); scheme != "" && scheme != "file" {
		return nil
	}
	track := f.find(list, entry)
	unescaped, err := url.PathUnescape(entry)
	if track == nil && err == nil && unescaped != entry {
		track = f.find(list, unescaped)
	}
	switch {
	case track == nil:
		return nil
	case track.file.Span.IsWhole():
		return []*node{track}
	}
	inSameFile := func(n *node) bool { return n.kind == Track && n.file.Name == track.file.Name }
	return filter(track.parent.children, inSameFile)
}

func (f trackFinder) find(list *location, entry string) *node {
	slashed := strings.ReplaceAll(entry, `\`, "/")
	if !path.IsAbs(slashed) && !playlist.IsWindowsAbsolute(entry) && playlist.Scheme(entry) == "" {
		return f.closest(path.Join(list.slashed(), slashed))
	}
	if track := f.closest(path.Clean(slashed)); track != nil {
		return track
	}
	return f.closest(path.Join(list.slashed(), path.Base(slashed))) // the track may have moved with its playlist
}

// closest returns the track whose path shares the longest ending with wanted, or nil if tracks in two
// folders tie.
func (f trackFinder) closest(wanted string) (best *node) {
	folder := foldedNames(path.Dir(wanted))
	longest := 0
	tied := false
	for _, track := range f.byTail[tail{folder[len(folder)-1], foldName(path.Base(wanted))}] {
		length := commonEnd(folder, f.namesOf(track.parent.location))
		switch {
		case length > longest:
			best, longest = track, length
			tied = false
		case length == longest && track.parent != best.parent:
			tied = true
		case length == longest && track.file.Name == path.Base(wanted):
			best = track
		}
	}
	if tied {
		return nil
	}
	return best
}

// commonEnd counts the elements at the end of a and b that are equal.
func commonEnd(a, b []string) (n int) {
	for _, name := range slices.Backward(a) {
		if n == len(b) || b[len(b)-1-n] != name {
			break
		}
		n++
	}
	return n
}
