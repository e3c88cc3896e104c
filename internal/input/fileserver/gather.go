package fileserver

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/driftless/driftless/internal/codec/cuesheet"
	"github.com/driftless/driftless/internal/codec/playlist"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/text/charset"
	"github.com/driftless/driftless/internal/text/label"
)

// maxItems is the capacity of a source's queue.
const maxItems = playlist.MaxEntries

var (
	errMissing = errors.New("no such file; check the name and the folder")
	errDenied  = errors.New("permission denied; make it readable for this user")
	errTooMany = fmt.Errorf("only the first %d tracks are played: name fewer", maxItems)
)

// gatherer collects items in the order in which they will be played.
type gatherer struct {
	items     []Item
	problems  []error
	overflow  bool            // there were more than maxItems
	lists     []fs.FileInfo   // the playlists being read, outermost first
	arguments map[string]bool // the command's own, as clean paths
	finder    finder
	raw       capture.Raw
}

// Gather turns a command's arguments into items, expanding folders, playlists and CUE sheets. It calls skipped
// for each thing that cannot be played. If nothing can, it returns the last such problem as its error. raw is the
// format of a pipe that has no header.
func Gather(arguments []string, raw capture.Raw, skipped func(error)) ([]Item, error) {
	g := gatherer{arguments: map[string]bool{}, finder: finder{}, raw: raw}
	for _, argument := range arguments {
		g.arguments[filepath.Clean(argument)] = true
	}
	for _, argument := range arguments {
		g.addArgument(argument)
	}
	if g.overflow {
		g.problems = append(g.problems, errTooMany)
	}
	fatal := errors.New("there is nothing to play: name a file, a folder or a URL")
	if len(g.items) > 0 {
		fatal = nil
	} else if last := len(g.problems) - 1; last >= 0 {
		fatal = g.problems[last]
		g.problems = g.problems[:last]
	}
	for _, err := range g.problems {
		skipped(err)
	}
	return g.items, fatal
}

func (g *gatherer) addArgument(argument string) {
	switch scheme := playlist.Scheme(argument); {
	case argument == "-":
		g.addStdin()
	case strings.HasPrefix(argument, capturePrefix) && !exists(argument):
		g.addCapture(argument)
	case isPipe(argument):
		g.addPipe(argument)
	case scheme == "" || exists(argument):
		g.addPath(argument, "")
	case scheme == "file":
		if path := pathInFileURL(argument); exists(path) && !exists(unescape(path)) {
			g.addPath(path, "")
		} else {
			g.addPath(unescape(path), "")
		}
	default:
		g.addURL(argument, "")
	}
}

func (g *gatherer) addURL(url, title string) {
	check := fetch.Check
	if broadcast.IsAddress(url) {
		check = broadcast.Check
	}
	if err := check(url, fetch.Anywhere); err != nil {
		g.skip(url, err)
	} else {
		g.add(Item{URL: url, Title: label.Clean(title)})
	}
}

// addPath adds a path that the user or a playlist has named. So a file is queued even if it does not look like
// audio.
func (g *gatherer) addPath(path, title string) {
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		g.addFolder(path)
		return
	}
	var head []byte
	if err == nil {
		head, err = readHead(path, playlist.SniffSize)
	}
	switch {
	case err != nil:
		g.skip(path, err)
	case cuesheet.HasExtension(path) && !isAudio(path, head):
		g.addSheet(path)
	case playlist.Recognise(head) || playlist.HasListExtension(path) && !isAudio(path, head):
		g.addPlaylist(path, info)
	default:
		g.addFile(path, title)
	}
}

func (g *gatherer) addFile(path, title string) {
	g.add(Item{Title: cmp.Or(label.Clean(title), printable(filepath.Base(path))), Handler: file(path)})
}

func (g *gatherer) add(item Item) {
	if len(g.items) < maxItems {
		g.items = append(g.items, item)
	} else {
		g.overflow = true
	}
}

// full reports whether gathering should stop. Problems count too, as playlists that name each other many times
// over would otherwise never finish.
func (g *gatherer) full() bool { return g.overflow || len(g.problems) > maxItems }

// skip records why name cannot be played.
func (g *gatherer) skip(name string, cause error) {
	if wrapper, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = wrapper.Err
	}
	switch {
	case errors.Is(cause, fs.ErrNotExist):
		cause = errMissing
	case errors.Is(cause, fs.ErrPermission):
		cause = errDenied
	}
	g.problems = append(g.problems, fmt.Errorf("%.500s: %w", printable(name), cause))
}

func printable(name string) string { return label.Clean(charset.DecodeLine([]byte(name))) }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
