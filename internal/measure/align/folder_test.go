package align

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
)

func TestAFolderIsSearched(t *testing.T) {
	t.Parallel()
	dir, line := t.TempDir(), match.Line{Stretch: 0.975, Offset: -2.1}
	tune(12, 1).saveAs(t, filepath.Join(dir, "a.wav"), audio.S16LE)
	want := tune(12, 2).saveAs(t, filepath.Join(dir, "album", "b.wav"), audio.S16LE)
	writeFile(t, filepath.Join(dir, "broken.flac"), []byte("fLaC and no more"))
	writeFile(t, filepath.Join(dir, "cover.jpg"), []byte("a picture"))
	var warnings []string
	r := Request{
		Base:  tune(12, 2).played(line, 9, rate).noisy(20).saveAs(t, filepath.Join(dir, "base.wav"), audio.S16LE),
		Extra: dir, StateDir: t.TempDir(), Warn: func(text string) { warnings = append(warnings, text) },
	}
	got, err := Run(t.Context(), r)
	must(t, err)
	expectLine(t, got, line)
	if got.File != want || len(warnings) != 1 || !strings.Contains(warnings[0], "broken.flac") {
		t.Errorf("found %s, with warnings %q", got.File, warnings)
	}
	r.Base = tune(12, 3).save(t)
	if _, err := Run(t.Context(), r); !errors.Is(err, ErrNoMatch) {
		t.Errorf("a piece that is not there: %v", err)
	}
	r.Reference = want
	if _, err := Run(t.Context(), r); err == nil || !strings.Contains(err.Error(), "is a folder") {
		t.Errorf("with a reference: %v", err)
	}
}

func TestTheCacheIsUsedOnlyWhileWholeAndFresh(t *testing.T) {
	t.Parallel()
	path, c := tune(4, 1).save(t), newCache(t.TempDir(), func(text string) { t.Error(text) })
	info, err := os.Stat(path)
	must(t, err)
	first, err := c.get(t.Context(), path, info)
	must(t, err)
	kept, err := filepath.Glob(filepath.Join(c.dir, "*"))
	if err != nil || len(kept) != 1 || len(first) == 0 {
		t.Fatalf("%d marks are kept in %v: %v", len(first), kept, err)
	}
	whole, err := os.ReadFile(kept[0])
	must(t, err)
	flipped := slices.Clone(whole)
	flipped[len(flipped)/2]++
	for _, damaged := range [][]byte{nil, whole[:len(whole)/2], flipped} {
		writeFile(t, kept[0], damaged)
		marks, err := c.get(t.Context(), path, info)
		if now, _ := os.ReadFile(kept[0]); err != nil || !slices.Equal(marks, first) || !slices.Equal(now, whole) {
			t.Errorf("%d damaged bytes were not rebuilt: %v", len(damaged), err)
		}
	}
	tune(4, 2).saveAs(t, path, audio.S16LE)
	if marks, err := c.get(t.Context(), path, info); err != nil || !slices.Equal(marks, first) {
		t.Errorf("a file of the same size and time was read again: %v", err)
	}
	must(t, os.Chtimes(path, time.Time{}, info.ModTime().Add(time.Minute)))
	info, err = os.Stat(path)
	must(t, err)
	if marks, err := c.get(t.Context(), path, info); err != nil || slices.Equal(marks, first) {
		t.Errorf("a changed file kept its old marks: %v", err)
	}
}
