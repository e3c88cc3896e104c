package library

import (
	"context"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/text/natural"
)

const (
	// settleTime is the wait between a change notification and the scan, for the rest of the change to arrive.
	settleTime = 500 * time.Millisecond
	// A full rescan finds the changes that the kernel does not report, as on NFS. The time between two
	// is rescanInterval for every filesPerRescanInterval files, and at least rescanInterval.
	rescanInterval         = 10 * time.Minute
	filesPerRescanInterval = 10000
	// remountInterval is how often a missing or empty root folder is checked for a newly mounted disk.
	remountInterval = 10 * time.Second
	// logInterval is the time between progress lines during a scan.
	logInterval = 30 * time.Second
	// saveInterval limits how often the cache is written, to spare a memory card while music is being copied.
	saveInterval = time.Minute

	// After an index is published, the next waits for publishInterval, or for publishPauseFactor times
	// as long as building it took. So building takes a bounded share of the time, for any size of library.
	publishInterval    = time.Second
	publishPauseFactor = 10
)

// indexer is the goroutine that decides when to scan, when to publish an Index and when to save the cache.
type indexer struct {
	Config
	library *Library
	roots   []*rootFolder
	watcher *watcher

	nextPublish, nextLog, nextSave time.Time
	unsaved                        bool
}

// scanScope says which folders a scan lists.
type scanScope int

const (
	staleFolders scanScope = iota // those that the watcher has reported, and the roots that were empty
	allFolders
)

func (ix *indexer) run(ctx context.Context) {
	ix.library.done.Go(func() { ix.watcher.run(ctx) })
	defer ix.save()
	started := time.Now()
	ix.scan(ctx, allFolders)
	ix.save()
	if ctx.Err() == nil {
		status := ix.library.Status()
		ix.Log.Info("library ready", "tracks", status.Tracks, "albums", status.Albums, "unreadable", status.Unreadable,
			"took", time.Since(started).Round(time.Millisecond))
	}
	rescan := time.NewTimer(ix.rescanDelay())
	defer rescan.Stop()
	for ctx.Err() == nil {
		var checkMounts <-chan time.Time
		if slices.ContainsFunc(ix.roots, func(r *rootFolder) bool { return r.empty }) {
			checkMounts = time.After(remountInterval)
		}
		select {
		case <-ctx.Done():
		case <-rescan.C:
			ix.scan(ctx, allFolders)
			rescan.Reset(ix.rescanDelay())
		case <-checkMounts:
			if slices.ContainsFunc(ix.roots, func(r *rootFolder) bool { return r.empty && r.hasEntries() }) {
				ix.scan(ctx, staleFolders)
			}
		case <-ix.watcher.changed:
			if wake.After(ctx, max(settleTime, time.Until(ix.nextPublish))) {
				ix.scan(ctx, staleFolders)
			}
		}
	}
}

// rescanDelay is the time until the next full rescan. It grows with the library, so that rescans take
// a bounded share of the time.
func (ix *indexer) rescanDelay() time.Duration {
	return max(rescanInterval, rescanInterval/filesPerRescanInterval*time.Duration(ix.library.Status().Seen))
}

// scan brings the roots up to date, and publishes the result.
func (ix *indexer) scan(ctx context.Context, scope scanScope) {
	s := &scan{ctx: ctx, log: ix.Log, stale: ix.watcher.drain(), watch: ix.watcher.add, order: natural.NewOrder()}
	s.progress = func() { ix.progress(s) }
	for _, root := range ix.roots {
		if scope == allFolders || s.stale.all || root.empty {
			s.stale.trees[root.path] = true
		}
	}
	ix.watcher.removeTrees(s.stale.trees)
	ix.nextPublish = time.Now().Add(publishInterval)
	ix.nextLog = time.Now().Add(logInterval)
	ix.library.setScanStatus(true, 0)
	for _, root := range ix.roots {
		wasMissing := root.missing
		s.update(root)
		if root.missing && !wasMissing {
			ix.Log.Warn("a music folder is gone or empty; its tracks are hidden until it is back", "folder", root.path)
		}
	}
	ix.publish(s)
	ix.saveIfDue()
	ix.library.setScanStatus(false, s.seen)
}

// progress publishes, logs and saves during a long scan, each when it is due.
func (ix *indexer) progress(s *scan) {
	ix.library.setScanStatus(true, s.seen)
	now := time.Now()
	if now.After(ix.nextPublish) {
		ix.publish(s)
	}
	if now.After(ix.nextLog) {
		ix.nextLog = now.Add(logInterval)
		ix.Log.Info("scanning the library", "files", s.seen)
		ix.saveIfDue()
	}
}

// publish builds a new Index, if the scan has changed a listing since the last one.
func (ix *indexer) publish(s *scan) {
	if !s.changed {
		return
	}
	started := time.Now()
	ix.library.publish(ix.roots)
	ix.nextPublish = time.Now().Add(max(publishInterval, publishPauseFactor*time.Since(started)))
	s.changed = false
	ix.unsaved = true
}

func (ix *indexer) saveIfDue() {
	if time.Now().After(ix.nextSave) {
		ix.save()
	}
}

func (ix *indexer) save() {
	if !ix.unsaved {
		return
	}
	ix.unsaved = false
	ix.nextSave = time.Now().Add(saveInterval)
	if err := saveCache(ix.Cache, ix.roots); err != nil {
		ix.Log.Warn("cannot save the library's cache, so the next start will read every file again", "cause", err)
	}
}
