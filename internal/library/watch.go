package library

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/fsnotify/fsnotify"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// maxStale bounds the changes that are remembered one by one.
const maxStale = 10000

// staleness is what a scan must look at, by absolute path.
type staleness struct {
	listings map[string]bool // folders in which something changed
	trees    map[string]bool // folders of which nothing can be trusted, at any depth
	all      bool
}

func newStaleness() staleness {
	return staleness{listings: map[string]bool{}, trees: map[string]bool{}}
}

// watcher collects changes as the kernel tells of them.
type watcher struct {
	log    *slog.Logger
	kernel *fsnotify.Watcher // nil if there is none
	news   chan struct{}
	warn   sync.Once

	mu    sync.Mutex
	stale staleness
}

// newWatcher watches only on Linux. Elsewhere a watch holds every file or folder open.
func newWatcher(log *slog.Logger) *watcher {
	w := &watcher{log: log, news: make(chan struct{}, 1), stale: newStaleness()}
	if runtime.GOOS == "linux" {
		var err error
		if w.kernel, err = fsnotify.NewWatcher(); err != nil {
			w.cannotWatch(err)
		}
	}
	return w
}

func (w *watcher) cannotWatch(cause error) {
	w.warn.Do(func() {
		w.log.Warn("some changes to the music will show only at the next rescan: raise the limits in /proc/sys/fs/inotify", "cause", cause)
	})
}

func (w *watcher) run(ctx context.Context) {
	if w.kernel == nil {
		return
	}
	defer w.kernel.Close()
	for {
		select {
		case <-ctx.Done():
			return
		case event := <-w.kernel.Events:
			w.note(func(s *staleness) {
				if s.all = s.all || len(s.trees) >= maxStale; !s.all {
					s.listings[filepath.Dir(event.Name)], s.trees[event.Name] = true, true
				}
			})
		case err := <-w.kernel.Errors:
			w.log.Debug("changes to the music were missed", "cause", err)
			w.note(func(s *staleness) { s.all = true })
		}
	}
}

func (w *watcher) note(edit func(*staleness)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	edit(&w.stale)
	wake.Up(w.news)
}

func (w *watcher) add(folder string) {
	if w.kernel == nil {
		return
	}
	err := w.kernel.Add(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) && !errors.Is(err, fsnotify.ErrClosed) {
		w.cannotWatch(err)
	}
}

// take gives what has changed since it was last called.
func (w *watcher) take() staleness {
	w.mu.Lock()
	defer w.mu.Unlock()
	stale := w.stale
	w.stale = newStaleness()
	return stale
}

// forget drops the watches in trees that are about to be walked. A watch in a folder that has
// moved would go on reporting its old path.
func (w *watcher) forget(trees map[string]bool) {
	if w.kernel == nil {
		return
	}
	for _, watched := range w.kernel.WatchList() {
		for below, path := "", watched; path != below; below, path = path, filepath.Dir(path) {
			if trees[path] {
				_ = w.kernel.Remove(watched) // it may have gone with its folder
				break
			}
		}
	}
}
