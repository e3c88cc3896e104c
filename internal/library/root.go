package library

import (
	"os"
	"path"
	"path/filepath"
	"unique"

	"github.com/driftless/driftless/internal/codec/excerpt"
	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/charset"
)

// rootFolder is one of the configured folders, with the listings of all the folders under it. Only the
// indexer's goroutine uses it.
type rootFolder struct {
	path     string
	codePage charset.CodePage   // of its tags, names and lists that are not Unicode
	folders  map[string]*folder // by their Path
	// realPath is path without its symbolic links, as the last scan found it.
	realPath string
	// decodable has the MIME types that can be decoded here, which depend on whether ffmpeg is installed.
	decodable []string
	// missing is true if the folder cannot be read, or held music and is now empty. Its listings are
	// left out of the Index, but kept for when the disk comes back.
	missing bool
	// empty is true if the last scan found the folder missing or without entries. It is then polled,
	// because the kernel does not report a disk that is mounted there.
	empty bool
}

// folder is the listing of one folder, in natural order. It is immutable, because indexes share it.
// Its fields are exported for the cache.
type folder struct {
	Path       string // relative to the root folder, with slashes; "." for the root itself
	Subfolders []string
	Tracks     []*file
	Lists      []*file // playlists
	Sheets     []*sheet
	Links      []link
	Cover      string // the name of its cover image
	Unreadable bool
}

// file is an audio file, a part of one or a playlist, as it was when it had this size and modification time.
type file struct {
	Name           string
	Size, Modified int64
	Info           tags.Info        // with missing tags taken from the path
	Span           excerpt.Span     // of a part
	Division       *division        // nil for an audio file that has neither a CUE sheet nor parts
	Entries        []playlist.Entry // of a playlist; a station has its own one
	Linked         bool             // the name is a symbolic link
	Broken         bool             // it could not be read
}

func (r *rootFolder) absolute(relative string) string {
	return filepath.Join(r.path, filepath.FromSlash(relative))
}

// hasEntries reports whether the folder can be read and is not empty. It is cheap enough to poll.
func (r *rootFolder) hasEntries() bool {
	top, err := os.Open(r.path + folderSuffix)
	if err != nil {
		return false
	}
	defer top.Close()
	_, err = top.Readdirnames(1) // gives io.EOF for an empty folder
	return err == nil
}

// heldMusic reports whether the last scan that could read the folder found tracks or subfolders.
func (r *rootFolder) heldMusic() bool {
	top := r.folders["."]
	return top != nil && len(top.Subfolders)+len(top.Tracks) > 0
}

// each calls visit for the folder at from and for all those under it, parents first.
func (r *rootFolder) each(from string, visit func(*folder)) {
	if f := r.folders[from]; f != nil {
		visit(f)
		for _, name := range f.Subfolders {
			r.each(path.Join(from, name), visit)
		}
	}
}

// internTags makes the tracks of an album share one copy of the strings that they have in common.
func (f *file) internTags() {
	for _, part := range f.parts() {
		part.internTags()
	}
	info := &f.Info
	internAll(&info.Album, &info.AlbumSort)
	internAll(&info.Artist, &info.AlbumArtist, &info.Composer, &info.Genre)
	internAll(&info.ArtistSort, &info.AlbumArtistSort, &info.ComposerSort)
}

func internAll[S ~string](texts ...*S) {
	for _, text := range texts {
		if *text != "" {
			*text = unique.Make(*text).Value()
		}
	}
}
