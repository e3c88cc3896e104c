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
	dir := collection.write(t, t.TempDir())
	s := scanFolders(t, dir)
	before := s.library.Index()
	files{"Photos/folder.png": nil}.write(t, dir)
	if s.rescan().Version() != before.Version() {
		t.Error("a change that no listing shows makes a new version")
	}
	files{"Björk/Post/2.mp3": song("Renamed for a test", "Björk", "Post", "2")}.write(t, dir)
	x := s.rescan()
	for titles, want := range map[string]bool{
		"Albums/Post": true, "Artists/Björk/Post": true, "Playlists/Evening": true,
		"Albums/Mix": false, "Folders/Mix": false,
	} {
		id := findByTitles(t, x, titles).ID()
		hasNewVersion := browse(t, x, id, Query{}).Version > before.Version()
		if slices.Contains(x.Changed(100), id) != want || hasNewVersion != want {
			t.Errorf("%s: want changed = %v", titles, want)
		}
	}
}

func TestAFolderGoesAndComesBack(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "disk")
	other := files{"Solo.mp3": untagged}.write(t, t.TempDir())
	s := scanFolders(t, collection.write(t, dir), other, filepath.Join(dir, "Mix"), dir) // the last two are redundant
	before := s.library.Index()
	must(t, os.Rename(dir, dir+".away"))
	if _, err := before.OpenTrack(findByTitles(t, before, "All tracks/Jóga").FileID()); err == nil {
		t.Error("a track that has gone is opened")
	}
	checkOutline(t, s.rescan(), "All tracks", "Solo")
	must(t, os.Mkdir(dir, 0o755))
	checkOutline(t, s.rescan(), "All tracks", "Solo")
	if missing := s.library.Status().Missing; !slices.Equal(missing, []string{dir}) {
		t.Errorf("%v are missing", missing)
	}
	must(t, os.Remove(dir))
	must(t, os.Rename(dir+".away", dir))
	x := s.rescan()
	checkOutline(t, x, "All tracks", "Army of Me, Hyperballad, Jóga, So What, Solo")
	if findByTitles(t, x, "Folders/disk/Mix/Jóga").node.file != findByTitles(t, before, "All tracks/Jóga").node.file {
		t.Error("a track has been read again")
	}
}

func TestWhatCanNeverBeAFolderIsRefused(t *testing.T) {
	dir := files{"a.mp3": untagged}.write(t, t.TempDir())
	for _, name := range []string{filepath.Join(dir, "a.mp3"), ""} {
		_, err := Open(Config{Folders: []string{name}})
		if err == nil || !strings.Contains(err.Error(), strconv.Quote(name)) {
			t.Errorf("%s gives %v", name, err)
		}
	}
}

func TestADiskThatIsMountedLateIsPickedUp(t *testing.T) {
	// The index is the number of warnings: none for an empty mount point, and one for a missing folder.
	for warnings, prepare := range []func(string) error{
		func(dir string) error { return os.Mkdir(dir, 0o755) },
		func(string) error { return nil },
	} {
		synctest.Test(t, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "disk")
			must(t, prepare(dir))
			var log bytes.Buffer
			config := Config{Cache: filepath.Join(t.TempDir(), "cache"), Log: slog.New(slog.NewTextHandler(&log, nil))}
			roots, err := rootsOf([]string{dir}, config.Log)
			must(t, err)
			ix := unwatchedIndexer(config, roots) // the kernel does not report a mount either
			ctx, stop := context.WithCancel(t.Context())
			ix.library.stop = stop
			ix.library.done.Go(func() { ix.run(ctx) })
			time.Sleep(3*rescanInterval + time.Second)
			if missing := ix.library.Status().Missing; len(missing) != warnings {
				t.Errorf("%v are missing", missing)
			}
			files{"a.mp3": untagged}.write(t, dir)
			time.Sleep(remountInterval)
			ix.library.Close()
			status := ix.library.Status()
			if status.Tracks != 1 || status.Missing != nil || strings.Count(log.String(), dir) != warnings {
				t.Errorf("the status is %+v, and the log is:\n%s", status, &log)
			}
		})
	}
}

func TestOnlyAnIntactCacheOfThisVersionIsUsed(t *testing.T) {
	dir := files{"a.mp3": song("Old", "", "", "")}.write(t, t.TempDir())
	intact, err := os.ReadFile(scanFolders(t, dir).Cache)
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
	flipped := slices.Clone(intact)
	flipped[len(flipped)-6] ^= 1
	for name, cache := range map[string][]byte{
		"intact": intact, "empty": nil, "cut": intact[:len(intact)-4], "flipped": flipped, "later": later.Bytes(),
	} {
		t.Run(name, func(t *testing.T) {
			want := "b, New"
			if name == "intact" {
				want = "b, Old"
			}
			path := filepath.Join(files{"cache": cache}.write(t, t.TempDir()), "cache")
			awaitOutline(t, openLibrary(t, path, dir), "All tracks", want)
		})
	}
}
