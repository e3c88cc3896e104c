package library

import (
	"context"
	"io/fs"
	"log/slog"
	"os"
	"path"
	"reflect"
	"slices"

	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/text/natural"
)

// maxComplaints is how many unreadable files one scan names in the log.
const maxComplaints = 10

// scan brings shelves up to date. It reads only the files whose size or time has changed.
type scan struct {
	ctx      context.Context
	log      *slog.Logger
	stale    staleness
	entering func(folder string) // before it is listed
	progress func()              // after each file of music

	order            *natural.Order
	seen, complaints int
	changed          bool

	shelf *shelf
	root  *os.Root
}

// update opens the shelf afresh and lets go of it after, so that its disk can be unmounted and mounted.
func (s *scan) update(shelf *shelf) {
	var err error
	s.shelf = shelf
	if s.root, err = openShelf(shelf.path); err == nil {
		defer s.root.Close()
		s.entering(shelf.path)
	}
	shelf.bare = err != nil || !shelf.holdsAnything()
	away := err != nil || (shelf.bare && shelf.heldMusic())
	s.changed, shelf.away = s.changed || away != shelf.away, away
	if away {
		return
	}
	s.walk(".", false)
	if s.ctx.Err() == nil {
		reached := map[string]*folder{}
		shelf.each(".", func(f *folder) { reached[f.Path] = f })
		shelf.folders = reached
	}
}

// walk follows no link to a folder, and so no loop. If one leads inside, its music is found where it really is.
func (s *scan) walk(name string, whole bool) {
	absolute, before := s.shelf.absolute(name), s.shelf.folders[name]
	whole = whole || s.stale.trees[absolute]
	if whole || before == nil || s.stale.listings[absolute] {
		s.entering(absolute)
		listed := s.list(name, before)
		if s.ctx.Err() != nil {
			return
		}
		if !reflect.DeepEqual(listed, before) {
			s.shelf.folders[name], s.changed = listed, true
		}
	} else {
		s.seen += len(before.Tracks)
	}
	for _, subfolder := range s.shelf.folders[name].Subfolders {
		if s.ctx.Err() == nil {
			s.walk(path.Join(name, subfolder), whole)
		}
	}
}

func (s *scan) list(name string, before *folder) *folder {
	var entries []fs.DirEntry
	dir, err := s.root.OpenRoot(name + onlyFolder)
	if err == nil {
		defer dir.Close()
		entries, err = fs.ReadDir(dir.FS(), ".")
	}
	if err != nil {
		s.complain(name, err)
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
	for _, entry := range entries {
		if s.ctx.Err() == nil {
			s.add(listed, dir, entry, known[entry.Name()])
		}
	}
	return listed
}

func (s *scan) add(to *folder, dir *os.Root, entry fs.DirEntry, before *file) {
	name, linked := entry.Name(), entry.Type()&fs.ModeSymlink != 0
	if entry.IsDir() {
		to.Subfolders = append(to.Subfolders, name)
		return
	}
	info, err := entry.Info()
	route := name
	if linked { // it may lead anywhere on the shelf
		dir, route = s.root, path.Join(to.Path, name)
		info, err = dir.Stat(route)
	}
	if err != nil || !info.Mode().IsRegular() {
		return
	}
	current := func() *file {
		f := &file{Name: name, Size: info.Size(), Modified: info.ModTime().UnixNano(), Linked: linked}
		// A broken file is tried again, as a change of permission alters neither size nor time.
		if before != nil && !before.Broken && before.Size == f.Size && before.Modified == f.Modified && before.Linked == linked {
			return before
		}
		err := f.read(dir, route, path.Join(to.Path, name))
		if f.Broken = err != nil; f.Broken && (before == nil || !before.Broken) {
			s.complain(path.Join(to.Path, name), err)
		}
		return f
	}
	switch {
	case playlist.HasAudioExtension(name):
		to.Tracks = append(to.Tracks, current())
		s.seen++
		s.progress()
	case playlist.HasListExtension(name):
		to.Lists = append(to.Lists, current())
	case coverRank(name) > coverRank(to.Cover):
		to.Cover = name
	}
}

// read opens the file by a route from dir. name is its path on the shelf.
func (f *file) read(dir *os.Root, route, name string) error {
	content, _, err := openRegular(dir, route)
	if err != nil {
		return err
	}
	defer content.Close()
	if playlist.HasListExtension(name) {
		entries, err := playlist.Read(content)
		for _, entry := range entries {
			f.Entries = append(f.Entries, entry.Location)
		}
		return err
	}
	if f.Info, err = tags.Read(name, content, f.Size); err == nil {
		fillFromNames(&f.Info, name)
		f.shareTexts()
	}
	return err
}

func (s *scan) complain(name string, cause error) {
	level := slog.LevelWarn
	if s.complaints++; s.complaints > maxComplaints {
		level = slog.LevelDebug
	}
	s.log.Log(s.ctx, level, "left out of the library", "path", label.Clean(s.shelf.absolute(name)), "cause", cause)
}
