package library

import (
	"context"
	"io/fs"
	"log/slog"
	"os"
	"path"
	"reflect"
	"slices"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/text/natural"
)

// maxWarnings is how many unreadable files one scan logs as warnings. The rest are logged at debug level.
const maxWarnings = 10

// scan brings the listings of root folders up to date. It reads only the files whose size or
// modification time has changed.
type scan struct {
	ctx      context.Context
	log      *slog.Logger
	stale    staleSet
	watch    func(folder string) // called before a folder is listed, so that no change is missed
	progress func()              // called after each audio file
	order    *natural.Order

	seen       int  // audio files
	unreadable int  // files and folders that have been logged
	changed    bool // a listing has changed since the last Index was published

	root *rootFolder // the one being scanned
	dir  *os.Root    // that folder, open
}

// update scans one root folder. It holds the folder open only meanwhile, so that its disk can be
// unmounted and mounted again.
func (s *scan) update(root *rootFolder) {
	dir, err := openRoot(root.path)
	if err == nil {
		defer dir.Close()
		s.watch(root.path)
	} else {
		s.log.Debug("cannot open a music folder", "folder", root.path, "cause", err)
	}
	s.root, s.dir = root, dir
	if realPath := withoutLinks(root.path); realPath != root.realPath {
		root.realPath = realPath
		s.changed = true
	}
	root.empty = err != nil || !root.hasEntries()
	missing := err != nil || (root.empty && root.heldMusic())
	if missing != root.missing {
		root.missing = missing
		s.changed = true
	}
	if missing {
		return
	}
	s.walk(".", false)
	if s.ctx.Err() == nil { // drop the listings of folders that have gone
		reachable := map[string]*folder{}
		root.each(".", func(f *folder) { reachable[f.Path] = f })
		root.folders = reachable
	}
}

// walk lists a folder again if it is new or stale, and descends into its subfolders. inStaleTree makes
// all of them stale. walk follows no symbolic link to a folder, so it cannot loop; if such a link leads
// inside the root, its music is found under its real path.
func (s *scan) walk(name string, inStaleTree bool) {
	absolute := s.root.absolute(name)
	before := s.root.folders[name]
	inStaleTree = inStaleTree || s.stale.trees[absolute]
	if inStaleTree || before == nil || s.stale.listings[absolute] {
		s.watch(absolute)
		listed := s.list(name, before)
		if s.ctx.Err() != nil {
			return
		}
		if !reflect.DeepEqual(listed, before) {
			s.root.folders[name] = listed
			s.changed = true
		}
	} else {
		s.seen += len(before.Tracks)
	}
	for _, subfolder := range s.root.folders[name].Subfolders {
		if s.ctx.Err() == nil {
			s.walk(path.Join(name, subfolder), inStaleTree)
		}
	}
}

// list reads a folder. It reuses the unchanged files of the previous listing, before, which may be nil.
func (s *scan) list(name string, before *folder) *folder {
	var entries []fs.DirEntry
	dir, err := s.dir.OpenRoot(name + folderSuffix)
	if err == nil {
		defer dir.Close()
		entries, err = fs.ReadDir(dir.FS(), ".")
	}
	if err != nil {
		s.logUnreadable(name, err)
	}
	known := map[string]*file{}
	if before != nil {
		for _, f := range slices.Concat(before.Tracks, before.Lists) {
			known[f.Name] = f
		}
	}
	listed := &folder{Path: name, Unreadable: err != nil}
	entries = slices.DeleteFunc(entries, func(entry fs.DirEntry) bool { return natural.Hidden(entry.Name()) })
	s.order.SortEntries(entries)
	described := s.addSheets(listed, entries, before)
	for _, entry := range entries {
		if s.ctx.Err() == nil {
			s.addEntry(listed, dir, entry, known[entry.Name()], described[entry.Name()])
		}
	}
	return listed
}

// addEntry adds an entry of dir to its listing, if it is a subfolder, a track, a playlist or a cover.
// before is the file of that name in the previous listing, and beside what a CUE sheet says of it. Both may be nil.
func (s *scan) addEntry(listing *folder, dir *os.Root, entry fs.DirEntry, before *file, beside *cuesheet.File) {
	name := entry.Name()
	if entry.IsDir() {
		listing.Subfolders = append(listing.Subfolders, name)
		return
	}
	linked := entry.Type()&fs.ModeSymlink != 0
	pathInDir := name
	info, err := entry.Info()
	if linked { // a link may lead anywhere under the root folder, so it is resolved from there
		dir, pathInDir = s.dir, path.Join(listing.Path, name)
		info, err = dir.Stat(pathInDir)
	}
	if err != nil { // the file has just gone, or it is a link that is broken or leads outside
		s.log.Debug("left out of the library", "path", s.shownPath(path.Join(listing.Path, name)), "cause", err)
		if linked {
			s.addLink(listing, name)
		}
		return
	}
	if !info.Mode().IsRegular() {
		return
	}
	current := func() *file {
		f := &file{Name: name, Size: info.Size(), Modified: info.ModTime().UnixNano(), Linked: linked}
		// A broken file is read again, because a change of permissions alters neither its size nor its time.
		wasBroken := before != nil && before.Broken
		unchanged := before != nil && before.Size == f.Size && before.Modified == f.Modified && before.Linked == linked
		if unchanged && !wasBroken && reflect.DeepEqual(before.beside(), beside) {
			return before
		}
		pathInRoot := path.Join(listing.Path, name)
		err := f.read(dir, pathInDir, pathInRoot, s.root.codePage)
		f.Broken = err != nil
		if f.Broken && !wasBroken {
			s.logUnreadable(pathInRoot, err)
		}
		if !f.Broken && natural.HasAudioExtension(name) {
			if err := f.divide(beside, pathInRoot, s.root.codePage); err != nil {
				s.log.Warn("a file is listed without its CUE sheet", "path", s.shownPath(pathInRoot), "cause", err)
			}
		}
		return f
	}
	switch {
	case natural.HasAudioExtension(name):
		listing.Tracks = append(listing.Tracks, current())
		s.seen++
		s.progress()
	case playlist.HasListExtension(name):
		listing.Lists = append(listing.Lists, current())
	case coverRank(name) > coverRank(listing.Cover):
		listing.Cover = name
	}
}

// read fills in a track's tags or a playlist's entries. It opens the file as pathInDir.
func (f *file) read(dir *os.Root, pathInDir, pathInRoot string, codePage charset.CodePage) error {
	content, _, err := openRegular(dir, pathInDir)
	if err != nil {
		return err
	}
	defer content.Close()
	if playlist.HasListExtension(pathInRoot) {
		entries, err := playlist.Read(codePage.NewReader(content))
		for _, entry := range entries {
			if stationHost(entry.Location) == "" {
				entry = playlist.Entry{Location: entry.Location} // a file has its own title
			}
			f.Entries = append(f.Entries, entry)
		}
		return err
	}
	f.Info, err = tags.Read(pathInRoot, content, f.Size, codePage)
	return err
}

func (s *scan) logUnreadable(name string, cause error) {
	s.unreadable++
	level := slog.LevelWarn
	if s.unreadable > maxWarnings {
		level = slog.LevelDebug
	}
	s.log.Log(s.ctx, level, "left out of the library", "path", s.shownPath(name), "cause", cause)
}

// shownPath turns a path in the root folder into an absolute one that is safe to log.
func (s *scan) shownPath(name string) string { return label.Clean(s.root.absolute(name)) }
