// Package library keeps an index of folders of music, and opens what is in them. It knows no UPnP.
//
// One goroutine scans, and publishes each state as an Index that never changes. So readers take no
// lock, and get answers all through a scan.
package library

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Config says what to index.
type Config struct {
	Folders []string
	Cache   string // a file, which need not exist
	Log     *slog.Logger
}

// Library follows its folders until it is closed.
type Library struct {
	index atomic.Pointer[Index]
	stop  context.CancelFunc
	done  sync.WaitGroup

	mu       sync.Mutex
	status   Status
	onChange func(*Index)
}

// Status is the size of a library, and how far its scan has come.
type Status struct {
	Tracks, Albums, Artists, Playlists int

	Unreadable int      // files and folders that are broken or forbidden
	Missing    []string // folders of the Config that cannot be read, or have lost all that they held
	Scanning   bool
	Seen       int // files of music, so far in this scan or in all of the last
}

// Open returns with the cache loaded, and scans in the background.
func Open(config Config) (*Library, error) {
	shelves, err := shelvesOf(config.Folders, config.Log)
	if err != nil {
		return nil, err
	}
	if err := loadCache(config.Cache, shelves); err != nil && !errors.Is(err, fs.ErrNotExist) {
		config.Log.Warn("the library's cache is of no use; reading every file again", "cause", err)
	}
	l := &Library{status: Status{Scanning: true}}
	l.publish(shelves)
	ctx, stop := context.WithCancel(context.Background())
	l.stop = stop
	k := &keeper{Config: config, library: l, shelves: shelves, watcher: newWatcher(config.Log)}
	l.done.Go(func() { k.run(ctx) })
	return l, nil
}

// shelvesOf leaves out a folder that another holds, so that no track is there twice.
// One that cannot be read is waited for, as its disk may be yet to come.
func shelvesOf(folders []string, log *slog.Logger) (shelves []*shelf, err error) {
	var paths []string
	away := map[string]bool{}
	for _, folder := range folders {
		if info, err := os.Stat(folder); folder == "" || (err == nil && !info.IsDir()) {
			return nil, fmt.Errorf("%q is not a folder: give --music the folder that holds the music", folder)
		}
		path, err := filepath.Abs(folder)
		if err != nil {
			return nil, err
		}
		paths = append(paths, path)
		if root, err := openShelf(path); err == nil {
			root.Close()
		} else if !away[path] {
			away[path] = true
			log.Warn("cannot read a music folder, and waiting for it: check --music, and that its disk is mounted", "folder", path, "cause", cmp.Or(errors.Unwrap(err), err))
		}
	}
	for i, path := range paths {
		holds := func(other string) bool { return other != path && isWithin(path, other) }
		if !slices.Contains(paths[:i], path) && !slices.ContainsFunc(paths, holds) {
			shelves = append(shelves, &shelf{path: path, away: away[path], folders: map[string]*folder{}})
		}
	}
	return shelves, nil
}

func isWithin(path, outer string) bool {
	relative, err := filepath.Rel(outer, path)
	return err == nil && filepath.IsLocal(relative)
}

// Close ends any scan, and saves what it has read.
func (l *Library) Close() {
	l.stop()
	l.done.Wait()
}

// Index is the latest state.
func (l *Library) Index() *Index { return l.index.Load() }

// Status says how things stand.
func (l *Library) Status() Status {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.status
}

// OnChange calls changed with the latest index, and then with each that differs. It takes the place
// of any earlier function. changed must not block, or call the library's Status.
func (l *Library) OnChange(changed func(*Index)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.onChange = changed
	changed(l.Index())
}

func (l *Library) report(edit func(*Status)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	edit(&l.status)
}

func (l *Library) publish(shelves []*shelf) {
	previous := l.Index()
	// The time stands in for a saved count, so that no version means two things across a restart.
	index := buildIndex(shelves, previous, uint32(time.Now().Unix()))
	l.index.Store(index)
	l.report(func(s *Status) {
		counts := index.counts
		counts.Scanning, counts.Seen = s.Scanning, s.Seen
		*s = counts
		if l.onChange != nil && index.Version() != previous.Version() {
			l.onChange(index)
		}
	})
}
