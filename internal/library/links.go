package library

import (
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/text/natural"
)

// LeftOutLink is a symbolic link to music that is not in the library.
type LeftOutLink struct {
	Name   string // its path below the music folder, with slashes; with several folders, that folder's name first
	Broken bool   // it leads nowhere; otherwise it leads outside all the music folders
}

// link is a symbolic link that the scan did not follow.
type link struct {
	Name   string
	Target string // an absolute path without links; empty if the link leads nowhere
}

// addLink adds a link that cannot be followed inside the root folder to its listing, if it may lead to music. It
// looks at what kind of file the target is, and never opens it.
func (s *scan) addLink(listing *folder, name string) {
	pathInRoot := path.Join(listing.Path, name)
	mayBeMusic := natural.HasAudioExtension(name) || playlist.HasListExtension(name) || cuesheet.HasExtension(name)
	target, err := filepath.EvalSymlinks(s.root.absolute(pathInRoot))
	if err != nil {
		target = ""
		mayBeMusic = mayBeMusic || path.Ext(name) == "" // as the name of a folder on a disk that is not mounted
	} else if info, err := os.Stat(target); err == nil && info.IsDir() {
		mayBeMusic = true
	}
	if mayBeMusic {
		listing.Links = append(listing.Links, link{name, target})
	}
}

// addLeftOutLinks lists the links of a folder whose music is not in the library under its real path either.
func (b *builder) addLeftOutLinks(root *rootFolder, listing *folder) {
	for _, l := range listing.Links {
		holdsTarget := func(r *rootFolder) bool { return isWithin(l.Target, r.realPath) }
		if l.Target != "" && slices.ContainsFunc(b.roots, holdsTarget) {
			continue
		}
		name := path.Join(listing.Path, l.Name)
		if len(b.roots) > 1 {
			name = path.Join(filepath.Base(root.path), name)
		}
		shown := label.Clean(root.codePage.DecodeLine([]byte(name)))
		b.counts.Links = append(b.counts.Links, LeftOutLink{shown, l.Target == ""})
	}
}

// withoutLinks returns the real path of an absolute one, or the same path if that cannot be found.
func withoutLinks(absolute string) string {
	if resolved, err := filepath.EvalSymlinks(absolute); err == nil {
		return resolved
	}
	return absolute
}
