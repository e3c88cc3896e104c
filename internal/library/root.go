package library

import (
	"os"
	"path"
	"path/filepath"
	"unique"

	"github.com/driftless/driftless/internal/codec/tags"
)

// shelf is what is known of one of the configured folders. Only the scanning goroutine uses its fields, except path.
type shelf struct {
	path    string
	folders map[string]*folder // by their Path
	away    bool               // its folders are hidden, but kept for when the disk comes back
	bare    bool               // it was away or empty when last scanned, so a disk may be mounted there unseen
}

// folder is one listing, in natural order. It is replaced and never changed, as indexes share it.
// Its fields are exported for the cache.
type folder struct {
	Path       string // from the shelf, with slashes; "." for the shelf itself
	Subfolders []string
	Tracks     []*file
	Lists      []*file
	Cover      string // the name of its picture
	Unreadable bool
}

// file is a track or a playlist, as it was at a size and a time.
type file struct {
	Name           string
	Size, Modified int64
	Info           tags.Info // with gaps filled from names
	Entries        []string  // of a playlist
	Linked         bool      // the name is a symbolic link
	Broken         bool
}

func (s *shelf) absolute(relative string) string {
	return filepath.Join(s.path, filepath.FromSlash(relative))
}

// holdsAnything is cheap enough to ask often. One that cannot be read is as good as gone.
func (s *shelf) holdsAnything() bool {
	top, err := os.Open(s.path + onlyFolder)
	if err != nil {
		return false
	}
	defer top.Close()
	names, _ := top.Readdirnames(1)
	return len(names) > 0
}

// heldMusic goes by the last scan that found the shelf.
func (s *shelf) heldMusic() bool {
	top := s.folders["."]
	return top != nil && len(top.Subfolders)+len(top.Tracks) > 0
}

// each visits the folders that can be reached from one, parents first.
func (s *shelf) each(from string, visit func(*folder)) {
	if f := s.folders[from]; f != nil {
		visit(f)
		for _, name := range f.Subfolders {
			s.each(path.Join(from, name), visit)
		}
	}
}

// shareTexts makes the tracks of an album hold one copy of what they have in common.
func (f *file) shareTexts() {
	for _, text := range []*string{&f.Info.Artist, &f.Info.AlbumArtist, &f.Info.Album, &f.Info.Genre} {
		*text = unique.Make(*text).Value()
	}
}
