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

// maxStale is how many changed paths are remembered. With more, everything is scanned.
const maxStale = 10000

// staleSet holds the folders that a scan must list again, by absolute path.
type staleSet struct {
	listings map[string]bool // folders in which something changed
	trees    map[string]bool // folders that are stale together with all that is under them
	all      bool
}

func newStaleSet() staleSet {
	return staleSet{listings: map[string]bool{}, trees: map[string]bool{}}
}

// watcher collects the changes that inotify reports.
type watcher struct {
	log      *slog.Logger
	kernel   *fsnotify.Watcher // nil if watching is not possible
	changed  chan struct{}     // signals that stale has grown
	warnOnce sync.Once

	mu    sync.Mutex
	stale staleSet
}

// newWatcher returns a watcher that is active only on Linux. Elsewhere, fsnotify would hold every watched
// file or folder open.
func newWatcher(log *slog.Logger) *watcher {
	w := &watcher{log: log, changed: make(chan struct{}, 1), stale: newStaleSet()}
	if runtime.GOOS == "linux" {
		var err error
		if w.kernel, err = fsnotify.NewWatcher(); err != nil {
			w.cannotWatch(err)
		}
	}
	return w
}

func (w *watcher) cannotWatch(cause error) {
	w.warnOnce.Do(func() {
		w.log.Warn("some changes to the music will show only at the next rescan: raise the limits in /proc/sys/fs/inotify",
			"cause", cause)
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
			w.markStale(func(s *staleSet) {
				s.all = s.all || len(s.trees) >= maxStale
				if !s.all {
					s.listings[filepath.Dir(event.Name)] = true
					s.trees[event.Name] = true
				}
			})
		case err := <-w.kernel.Errors:
			w.log.Debug("changes to the music were missed", "cause", err)
			w.markStale(func(s *staleSet) { s.all = true })
		}
	}
}

func (w *watcher) markStale(edit func(*staleSet)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	edit(&w.stale)
	wake.Up(w.changed)
}

// add watches one folder, without its subfolders.
func (w *watcher) add(folder string) {
	if w.kernel == nil {
		return
	}
	err := w.kernel.Add(folder)
	unreadable := errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) // the scan reports that
	if err != nil && !unreadable && !errors.Is(err, fsnotify.ErrClosed) {
		w.cannotWatch(err)
	}
}

// drain returns what has changed since the last call.
func (w *watcher) drain() staleSet {
	w.mu.Lock()
	defer w.mu.Unlock()
	stale := w.stale
	w.stale = newStaleSet()
	return stale
}

// removeTrees removes the watches in trees that are about to be scanned, which adds them again. A watch
// on a folder that has moved would otherwise go on reporting its old path.
func (w *watcher) removeTrees(trees map[string]bool) {
	if w.kernel == nil {
		return
	}
	for _, watched := range w.kernel.WatchList() {
		if inAnyTree(watched, trees) {
			_ = w.kernel.Remove(watched) // fails only if the watch has gone with its folder
		}
	}
}

// inAnyTree reports whether path or one of its ancestors is in trees.
func inAnyTree(path string, trees map[string]bool) bool {
	for !trees[path] {
		parent := filepath.Dir(path)
		if parent == path {
			return false
		}
		path = parent
	}
	return true
}
