package fileserver

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/driftless/driftless/internal/codec/playlist"
)

var errListLoop = errors.New("the playlist leads back to itself, and is played only once")

// addPlaylist adds the entries of a playlist file.
func (g *gatherer) addPlaylist(path string, info fs.FileInfo) {
	if slices.ContainsFunc(g.lists, func(outer fs.FileInfo) bool { return os.SameFile(outer, info) }) {
		g.skip(path, errListLoop)
		return
	}
	entries, err := readList(path)
	if err != nil {
		g.skip(path, err)
		return
	}
	g.lists = append(g.lists, info)
	defer func() { g.lists = g.lists[:len(g.lists)-1] }()
	folders := foldersOf(path)
	for _, entry := range entries {
		if g.full() {
			return
		}
		if scheme := playlist.Scheme(entry.Location); scheme != "" && scheme != "file" {
			g.addURL(entry.Location, entry.Title)
		} else if found := g.finder.find(folders, entry.Location); found != "" {
			g.addPath(found, entry.Title)
		} else {
			g.skip(entry.Location, fmt.Errorf("no such file; correct it in %s", printable(path)))
		}
	}
}

func readList(path string) ([]playlist.Entry, error) {
	content, _, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	return playlist.Read(content)
}

// foldersOf returns the folder that a playlist is really in and, if a symbolic link led to it, the link's
// folder.
func foldersOf(list string) []string {
	folders := []string{filepath.Dir(list)}
	if resolved, err := filepath.EvalSymlinks(list); err == nil {
		folders = slices.Insert(folders, 0, filepath.Dir(resolved))
	}
	return slices.Compact(folders)
}
