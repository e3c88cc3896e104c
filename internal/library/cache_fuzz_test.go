package library

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"os"
	"path/filepath"
	"testing"

	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/testutil/fuzztest"
)

// FuzzCache packs its bytes itself, so that they pass the checksum, and browses all that they give.
func FuzzCache(f *testing.F) {
	track := &file{Name: "a.mp3", Size: 1, Info: tags.Info{Title: "T", Artist: "A", Album: "B", Genre: "G", Disc: 1, HasPicture: true}}
	list := &file{Name: "l.m3u", Entries: []string{"d/a.mp3", "../x", "/m/a.mp3"}}
	for _, folders := range [][]folder{
		{{Path: ".", Subfolders: []string{"d"}, Lists: []*file{list}}, {Path: "d", Tracks: []*file{track}, Cover: "c.png"}},
		{{Path: ".", Subfolders: []string{"."}}},
		{{Path: ".", Tracks: []*file{{Name: "a.mp3", Info: tags.Info{Format: 200}}}}},
	} {
		var seed bytes.Buffer
		encoder := gob.NewEncoder(&seed)
		_ = encoder.Encode(cacheVersion) // a buffer takes all
		for _, listing := range folders {
			_ = encoder.Encode(cachedFolder{"/m", listing})
		}
		f.Add(seed.Bytes())
	}
	path := filepath.Join(f.TempDir(), "cache")
	f.Fuzz(func(t *testing.T, data []byte) {
		var packed bytes.Buffer
		packer, _ := gzip.NewWriterLevel(&packed, gzip.NoCompression)
		_, _ = packer.Write(data)
		must(t, packer.Close())
		must(t, os.WriteFile(path, packed.Bytes(), 0o600))

		fuzztest.LimitAllocation(t, 64<<20+1000*len(data))
		shelves := []*shelf{{path: "/m", folders: map[string]*folder{}}}
		if err := loadCache(path, shelves); err != nil && len(shelves[0].folders) > 0 {
			t.Errorf("a part of a cache that is refused (%v) is used", err)
		}
		x := buildIndex(shelves, nil, 1)
		root, _ := x.Find(RootID)
		browseAll(t, x, root)
	})
}

func browseAll(t *testing.T, x *Index, o Object) {
	if _, err := x.Find(o.ID()); err != nil {
		t.Errorf("%s is listed, but: %v", o.ID(), err)
	}
	if o.Kind() == Track {
		if o.Audio().Format.MIME() == "" {
			t.Errorf("%s has no type", o.ID())
		}
		return
	}
	page, err := x.Browse(o.ID(), Query{})
	must(t, err)
	for _, child := range page.Objects {
		browseAll(t, x, child)
	}
}
