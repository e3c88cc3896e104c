package library

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/gob"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyWhatChangesGetsANewVersion(t *testing.T) {
	dir := household.write(t, t.TempDir())
	s := scanned(t, dir)
	before := s.library.Index()
	files{"Photos/folder.png": nil}.write(t, dir)
	if s.rescan().Version() != before.Version() {
		t.Error("a change that nothing shows makes a version")
	}
	files{"Björk/Post/2.mp3": song("Renamed for a test", "Björk", "Post", "2")}.write(t, dir)
	x := s.rescan()
	for titles, want := range map[string]bool{"Albums/Post": true, "Artists/Björk/Post": true, "Playlists/Evening": true, "Albums/Mix": false, "Folders/Mix": false} {
		id := at(t, x, titles).ID()
		if page, _ := x.Browse(id, Query{}); slices.Contains(x.Changed(100), id) != want || page.Version > before.Version() != want {
			t.Errorf("that %s has changed is not %v", titles, want)
		}
	}
}

func TestAFolderGoesAndComesBack(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "disk")
	s := scanned(t, household.write(t, dir), files{"Solo.mp3": untagged}.write(t, t.TempDir()), filepath.Join(dir, "Mix"), dir)
	before := s.library.Index()
	must(t, os.Rename(dir, dir+".away"))
	if _, err := before.OpenTrack(at(t, before, "All tracks/Jóga").FileID()); err == nil {
		t.Error("a track that has gone is opened")
	}
	shows(t, s.rescan(), "All tracks", "Solo")
	must(t, os.Mkdir(dir, 0o755))
	shows(t, s.rescan(), "All tracks", "Solo")
	if missing := s.library.Status().Missing; !slices.Equal(missing, []string{dir}) {
		t.Errorf("%v are missing", missing)
	}
	must(t, os.Remove(dir))
	must(t, os.Rename(dir+".away", dir))
	x := s.rescan()
	shows(t, x, "All tracks", "Army of Me, Hyperballad, Jóga, So What, Solo")
	if at(t, x, "Folders/disk/Mix/Jóga").node.file != at(t, before, "All tracks/Jóga").node.file {
		t.Error("a track has been read again")
	}
}

func TestWhatCanNeverBeAFolderIsRefused(t *testing.T) {
	dir := files{"a.mp3": untagged}.write(t, t.TempDir())
	for _, name := range []string{filepath.Join(dir, "a.mp3"), ""} {
		if _, err := Open(Config{Folders: []string{name}}); err == nil || !strings.Contains(err.Error(), strconv.Quote(name)) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestADiskThatIsMountedLateIsPickedUp(t *testing.T) {
	for complaints, prepare := range []func(string) error{
		func(dir string) error { return os.Mkdir(dir, 0o755) },
		func(string) error { return nil },
	} {
		synctest.Test(t, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "disk")
			must(t, prepare(dir))
			var log bytes.Buffer
			config := Config{Cache: filepath.Join(t.TempDir(), "cache"), Log: slog.New(slog.NewTextHandler(&log, nil))}
			shelves, err := shelvesOf([]string{dir}, config.Log)
			must(t, err)
			// The kernel tells of no mount, so this watcher has no kernel.
			k := &keeper{Config: config, library: new(Library), shelves: shelves, watcher: &watcher{stale: newStaleness()}}
			k.library.publish(shelves)
			ctx, stop := context.WithCancel(t.Context())
			k.library.stop = stop
			k.library.done.Go(func() { k.run(ctx) })
			time.Sleep(3*rescanInterval + time.Second)
			if missing := k.library.Status().Missing; len(missing) != complaints {
				t.Errorf("%v are missing", missing)
			}
			files{"a.mp3": untagged}.write(t, dir)
			time.Sleep(returnInterval)
			k.library.Close()
			if status := k.library.Status(); status.Tracks != 1 || status.Missing != nil || strings.Count(log.String(), dir) != complaints {
				t.Errorf("it comes to %+v, and says:\n%s", status, &log)
			}
		})
	}
}

func TestTheCache(t *testing.T) {
	dir := files{"a.mp3": song("Old", "", "", "")}.write(t, t.TempDir())
	sound, err := os.ReadFile(scanned(t, dir).Cache)
	must(t, err)
	// With its size and time as they were, only a scan without the cache sees this change.
	info, err := os.Stat(filepath.Join(dir, "a.mp3"))
	must(t, err)
	files{"a.mp3": song("New", "", "", ""), "b.mp3": untagged}.write(t, dir)
	must(t, os.Chtimes(filepath.Join(dir, "a.mp3"), info.ModTime(), info.ModTime()))

	var later bytes.Buffer
	packed := gzip.NewWriter(&later)
	must(t, gob.NewEncoder(packed).Encode(cacheVersion+1))
	must(t, packed.Close())
	flipped := slices.Clone(sound)
	flipped[len(flipped)-6] ^= 1
	for name, cache := range map[string][]byte{"sound": sound, "empty": nil, "cut": sound[:len(sound)-4], "flipped": flipped, "later": later.Bytes()} {
		t.Run(name, func(t *testing.T) {
			want := "b, New"
			if name == "sound" {
				want = "b, Old"
			}
			comesToShow(t, opened(t, filepath.Join(files{"cache": cache}.write(t, t.TempDir()), "cache"), dir), "All tracks", want)
		})
	}
}
