package align

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
)

func TestAFolderOfShortPiecesIsSearched(t *testing.T) {
	t.Parallel()
	checkFolderSearch(t, 8)
}

// checkFolderSearch makes a folder with two pieces of the given length and two other files, and expects
// Run to find the piece that the base was made from. It returns the request.
func checkFolderSearch(t *testing.T, seconds int) Request {
	dir := t.TempDir()
	line := match.Line{Stretch: 0.975, Offset: -2.1}
	tune(seconds, 1).saveAs(t, filepath.Join(dir, "a.wav"), audio.S16LE)
	want := tune(seconds, 2).saveAs(t, filepath.Join(dir, "album", "b.wav"), audio.S16LE)
	writeFile(t, filepath.Join(dir, "broken.flac"), []byte("fLaC and no more"))
	writeFile(t, filepath.Join(dir, "cover.jpg"), []byte("a picture"))
	var warnings []string
	base := tune(seconds, 2).played(line, float64(seconds)*3/4, rate).noisy(20)
	r := Request{
		Base:  base.saveAs(t, filepath.Join(dir, "base.wav"), audio.S16LE),
		Extra: dir, StateDir: t.TempDir(), Warn: func(text string) { warnings = append(warnings, text) },
	}
	got, err := Run(t.Context(), r)
	must(t, err)
	expectLine(t, got, line)
	if got.File != want || len(warnings) != 1 || !strings.Contains(warnings[0], "broken.flac") {
		t.Errorf("found %s, with warnings %q", got.File, warnings)
	}
	return r
}

func TestAReferenceIsRefusedWithAFolder(t *testing.T) {
	path := tune(6, 1).save(t)
	_, err := Run(t.Context(), Request{Base: path, Extra: t.TempDir(), Reference: path})
	if err == nil || !strings.Contains(err.Error(), "is a folder") {
		t.Errorf("got %v", err)
	}
}

func TestTheCacheIsUsedOnlyWhileWholeAndFresh(t *testing.T) {
	t.Parallel()
	path := tune(4, 1).save(t)
	c := newCache(t.TempDir(), func(text string) { t.Error(text) })
	info, err := os.Stat(path)
	must(t, err)
	first, err := c.get(t.Context(), path, info)
	must(t, err)
	kept, err := filepath.Glob(filepath.Join(c.dir, "*"))
	if err != nil || len(kept) != 1 || len(first) == 0 {
		t.Fatalf("%d peaks are kept in %v: %v", len(first), kept, err)
	}
	whole, err := os.ReadFile(kept[0])
	must(t, err)
	flipped := slices.Clone(whole)
	flipped[len(flipped)/2]++
	for _, damaged := range [][]byte{nil, whole[:len(whole)/2], flipped} {
		writeFile(t, kept[0], damaged)
		peaks, err := c.get(t.Context(), path, info)
		now, readErr := os.ReadFile(kept[0])
		must(t, readErr)
		if err != nil || !slices.Equal(peaks, first) || !slices.Equal(now, whole) {
			t.Errorf("%d damaged bytes were not rebuilt: %v", len(damaged), err)
		}
	}
	tune(4, 2).saveAs(t, path, audio.S16LE)
	if peaks, err := c.get(t.Context(), path, info); err != nil || !slices.Equal(peaks, first) {
		t.Errorf("a file of the same size and time was read again: %v", err)
	}
	must(t, os.Chtimes(path, time.Time{}, info.ModTime().Add(time.Minute)))
	info, err = os.Stat(path)
	must(t, err)
	if peaks, err := c.get(t.Context(), path, info); err != nil || slices.Equal(peaks, first) {
		t.Errorf("a changed file kept its old peaks: %v", err)
	}
}
