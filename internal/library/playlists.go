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

// addPlaylists looks for entries among the tracks, and never on the disk. So a list leads nowhere else.
func (b *builder) addPlaylists(view *node) {
	if len(b.withLists) == 0 {
		return
	}
	tracks := newTrackFinder(b.tracks)
	for _, where := range b.withLists {
		for _, list := range where.Lists {
			if list.Broken {
				b.counts.Unreadable++
			} else if found := tracks.findAll(where, list.Entries); len(found) > 0 {
				b.fillPlaylist(view.adopt(b.newContainer(Playlist, stem(list.Name), where.shelfPath, where.Path, list.Name)), found)
			}
		}
	}
	sortByTitle(view.children)
}

// fillPlaylist gives a track that comes again a node of its own, as no two objects may share an id.
func (b *builder) fillPlaylist(list *node, tracks []*node) {
	times := map[*node]int{}
	for _, track := range tracks {
		if times[track]++; times[track] == 1 {
			list.children = append(list.children, track)
			continue
		}
		repeat := *track
		repeat.key, repeat.original = keyOf(Track, list.id(), track.id(), strconv.Itoa(times[track])), track
		b.nodes[repeat.key] = list.adopt(&repeat)
	}
}

// trackFinder finds the tracks of lists that were written on other systems, or before the music moved.
type trackFinder struct {
	byTail  map[tail][]*node
	folders map[*place][]string // the folded names that lead to each
}

// tail is the folded names of a file and of its folder.
type tail struct{ folder, file string }

func newTrackFinder(tracks []*node) trackFinder {
	f := trackFinder{make(map[tail][]*node, len(tracks)), map[*place][]string{}}
	for _, track := range tracks {
		names := f.namesOf(track.home.place)
		key := tail{names[len(names)-1], foldName(track.file.Name)}
		f.byTail[key] = append(f.byTail[key], track)
	}
	return f
}

func (f trackFinder) namesOf(where *place) []string {
	if f.folders[where] == nil {
		f.folders[where] = foldedNames(where.slashed())
	}
	return f.folders[where]
}

func (p *place) slashed() string { return path.Join(filepath.ToSlash(p.shelfPath), p.Path) }

func foldName(name string) string { return natural.Fold(charset.DecodeLine([]byte(name))) }

func foldedNames(slashed string) (names []string) {
	for name := range strings.SplitSeq(slashed, "/") {
		names = append(names, foldName(name))
	}
	return names
}

func (f trackFinder) findAll(list *place, locations []string) (tracks []*node) {
	for _, location := range locations {
		if scheme := playlist.Scheme(location); scheme != "" && scheme != "file" {
			continue
		}
		track := f.find(list, location)
		if unescaped, err := url.PathUnescape(location); track == nil && err == nil && unescaped != location {
			track = f.find(list, unescaped)
		}
		if track != nil {
			tracks = append(tracks, track)
		}
	}
	return tracks
}

func (f trackFinder) find(list *place, location string) *node {
	slashed := strings.ReplaceAll(location, `\`, "/")
	if !path.IsAbs(slashed) && !playlist.IsWindowsAbsolute(location) && playlist.Scheme(location) == "" {
		return f.closest(path.Join(list.slashed(), slashed))
	}
	if track := f.closest(path.Clean(slashed)); track != nil {
		return track
	}
	return f.closest(path.Join(list.slashed(), path.Base(slashed))) // it has moved with its list
}

// closest gives the track whose path ends most like the one wanted, unless tracks of two folders tie.
func (f trackFinder) closest(wanted string) (best *node) {
	folder := foldedNames(path.Dir(wanted))
	longest, tied := 0, false
	for _, track := range f.byTail[tail{folder[len(folder)-1], foldName(path.Base(wanted))}] {
		switch length := commonEnd(folder, f.namesOf(track.home.place)); {
		case length > longest:
			best, longest, tied = track, length, false
		case length == longest && track.home != best.home:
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

func commonEnd(a, b []string) (n int) {
	for _, name := range slices.Backward(a) {
		if n == len(b) || b[len(b)-1-n] != name {
			break
		}
		n++
	}
	return n
}
