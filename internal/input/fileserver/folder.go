package fileserver

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/driftless/driftless/internal/text/natural"
)

var (
	errEmptyFolder = errors.New("the folder is empty")
	errNoAudio     = errors.New("there is no audio in this folder or below it; to play a playlist, name the list itself")
)

// addFolder adds the audio in a folder and below it, or reports that there is none.
func (g *gatherer) addFolder(path string) {
	before := len(g.items) + len(g.problems)
	empty := g.walk(path, map[string]bool{})
	switch {
	case len(g.items)+len(g.problems) > before || g.full():
	case empty:
		g.skip(path, errEmptyFolder)
	default:
		g.skip(path, errNoAudio)
	}
}

// walk adds a folder's entries in natural order. seen makes it read each folder once, however many links lead
// to it.
func (g *gatherer) walk(folder string, seen map[string]bool) (empty bool) {
	resolved, err := filepath.EvalSymlinks(folder)
	if err == nil {
		resolved, err = filepath.Abs(resolved)
	}
	if seen[resolved] {
		return false
	}
	var entries []fs.DirEntry
	if err == nil {
		seen[resolved] = true
		entries, err = os.ReadDir(resolved)
	}
	if err != nil {
		g.skip(folder, err)
	}
	natural.NewOrder().SortEntries(entries)
	for _, entry := range entries {
		if !natural.Hidden(entry.Name()) && !g.full() {
			g.addEntry(filepath.Join(resolved, entry.Name()), entry.Type(), seen)
		}
	}
	return len(entries) == 0
}

// addEntry adds one entry of a folder. It opens a file only if its extension is not that of audio, which keeps
// a large folder quick.
func (g *gatherer) addEntry(path string, mode fs.FileMode, seen map[string]bool) {
	var err error
	if mode&fs.ModeSymlink != 0 {
		var info fs.FileInfo
		if info, err = os.Stat(path); err == nil {
			mode = info.Mode()
		}
	}
	if mode.IsDir() {
		g.walk(path, seen)
		return
	}
	if err == nil {
		err = checkRegular(mode)
	}
	switch claimsAudio := natural.HasAudioExtension(path); {
	case claimsAudio && err != nil:
		g.skip(path, err)
	case claimsAudio:
		g.addFile(path, "")
	case err == nil:
		// A file that is unreadable and has no audio extension is most likely not music, so it earns no
		// warning.
		if head, _ := readHead(path, sniffSize); isAudio(path, head) {
			g.addFile(path, "")
		}
	}
}
