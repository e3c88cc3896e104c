package library

import (
	"context"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/text/natural"
)

const (
	settleTime     = 500 * time.Millisecond // for the rest of a change to arrive
	rescanInterval = 10 * time.Minute       // for what the kernel does not tell, as on NFS
	filesInRescan  = 10000                  // for which one rescanInterval pays
	returnInterval = 10 * time.Second       // for a disk that is away
	logInterval    = 30 * time.Second
	saveInterval   = time.Minute // which spares a memory card while music is being copied

	// An index is published at most once in publishInterval, and in restFactor times what that took.
	// So its share of the work is the same for any size of library.
	publishInterval = time.Second
	restFactor      = 10
)

// keeper decides when to scan, publish and save.
type keeper struct {
	Config
	library *Library
	shelves []*shelf
	watcher *watcher

	nextPublish, nextLog, nextSave time.Time
	unsaved                        bool
}

func (k *keeper) run(ctx context.Context) {
	k.library.done.Go(func() { k.watcher.run(ctx) })
	defer k.save()
	started := time.Now()
	k.scan(ctx, true)
	k.save()
	if status := k.library.Status(); ctx.Err() == nil {
		k.Log.Info("library ready", "tracks", status.Tracks, "albums", status.Albums, "unreadable", status.Unreadable, "took", time.Since(started).Round(time.Millisecond))
	}
	rescan := time.NewTimer(k.rest())
	defer rescan.Stop()
	for ctx.Err() == nil {
		var lookAgain <-chan time.Time
		if slices.ContainsFunc(k.shelves, func(s *shelf) bool { return s.bare }) {
			lookAgain = time.After(returnInterval)
		}
		select {
		case <-ctx.Done():
		case <-rescan.C:
			k.scan(ctx, true)
			rescan.Reset(k.rest())
		case <-lookAgain:
			if slices.ContainsFunc(k.shelves, func(s *shelf) bool { return s.bare && s.holdsAnything() }) {
				k.scan(ctx, false)
			}
		case <-k.watcher.news:
			if wake.After(ctx, max(settleTime, time.Until(k.nextPublish))) {
				k.scan(ctx, false)
			}
		}
	}
}

// rest is the time until every file is checked again. It keeps the share of that work the same for any large library.
func (k *keeper) rest() time.Duration {
	return max(rescanInterval, rescanInterval/filesInRescan*time.Duration(k.library.Status().Seen))
}

func (k *keeper) scan(ctx context.Context, all bool) {
	s := &scan{ctx: ctx, log: k.Log, stale: k.watcher.take(), entering: k.watcher.add, order: natural.NewOrder()}
	s.progress = func() { k.progress(s) }
	for _, shelf := range k.shelves {
		if all || s.stale.all || shelf.bare {
			s.stale.trees[shelf.path] = true
		}
	}
	k.watcher.forget(s.stale.trees)
	k.nextPublish, k.nextLog = time.Now().Add(publishInterval), time.Now().Add(logInterval)
	k.library.report(func(status *Status) { status.Scanning, status.Seen = true, 0 })
	for _, shelf := range k.shelves {
		wasAway := shelf.away
		if s.update(shelf); shelf.away && !wasAway {
			k.Log.Warn("a music folder is gone or empty; its tracks are hidden until it is back", "folder", shelf.path)
		}
	}
	k.publish(s)
	k.saveIfDue()
	k.library.report(func(status *Status) { status.Scanning, status.Seen = false, s.seen })
}

func (k *keeper) progress(s *scan) {
	k.library.report(func(status *Status) { status.Seen = s.seen })
	now := time.Now()
	if now.After(k.nextPublish) {
		k.publish(s)
	}
	if now.After(k.nextLog) {
		k.nextLog = now.Add(logInterval)
		k.Log.Info("scanning the library", "files", s.seen)
		k.saveIfDue()
	}
}

func (k *keeper) publish(s *scan) {
	if !s.changed {
		return
	}
	started := time.Now()
	k.library.publish(k.shelves)
	k.nextPublish = time.Now().Add(max(publishInterval, restFactor*time.Since(started)))
	s.changed, k.unsaved = false, true
}

func (k *keeper) saveIfDue() {
	if time.Now().After(k.nextSave) {
		k.save()
	}
}

func (k *keeper) save() {
	if !k.unsaved {
		return
	}
	k.unsaved, k.nextSave = false, time.Now().Add(saveInterval)
	if err := saveCache(k.Cache, k.shelves); err != nil {
		k.Log.Warn("cannot save the library's cache, so the next start will read every file again", "cause", err)
	}
}
