package library

import (
	"bufio"
	"compress/gzip"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
)

// cacheVersion must change whenever the cached types do, or the way a file's tags and name are read.
const cacheVersion = 2

// cachedFolder is one record of the cache. The cache is a gob stream of cacheVersion and then one record
// for each folder. It is gzipped, for the checksum as much as for the size. gob matches fields by name,
// so the exported fields here and in folder and file must keep their names.
type cachedFolder struct {
	Shelf    string // the path of the root folder
	CodePage string // that the folder was read with
	Folder   folder
}

// loadCache fills the roots' listings from the cache. If any part of the file is damaged, it fills none.
// It leaves out those that were read with another code page.
func loadCache(path string, roots []*rootFolder) error {
	stored, err := os.Open(path)
	if err != nil {
		return err
	}
	defer stored.Close()
	unpacked, err := gzip.NewReader(stored)
	if err != nil {
		return err
	}
	decoder := gob.NewDecoder(unpacked)
	var version int
	if err := decoder.Decode(&version); err != nil {
		return err
	}
	if version != cacheVersion {
		return fmt.Errorf("it has format %d, not %d", version, cacheVersion)
	}
	type reading struct{ root, codePage string }
	byRoot := map[reading][]*folder{}
	for {
		var cached cachedFolder
		err := decoder.Decode(&cached)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if err := cached.Folder.check(); err != nil {
			return err
		}
		for _, track := range cached.Folder.Tracks {
			track.internTags()
		}
		key := reading{cached.Shelf, cached.CodePage}
		byRoot[key] = append(byRoot[key], &cached.Folder)
	}
	for _, root := range roots {
		for _, f := range byRoot[reading{root.path, root.codePage.String()}] {
			root.folders[f.Path] = f
		}
	}
	return nil
}

// saveCache replaces the cache file. It does not fsync, because a file that a power cut has torn fails
// its checksum and is merely rebuilt.
func saveCache(path string, roots []*rootFolder) error {
	draft, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(draft)
	packed, _ := gzip.NewWriterLevel(buffered, gzip.BestSpeed) // fails only for an invalid level
	encoder := gob.NewEncoder(packed)
	err = encoder.Encode(cacheVersion)
	for _, root := range roots {
		for _, f := range root.folders {
			if err == nil {
				err = encoder.Encode(cachedFolder{root.path, root.codePage.String(), *f})
			}
		}
	}
	err = errors.Join(err, packed.Close(), buffered.Flush(), draft.Close())
	if err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		os.Remove(draft.Name()) // if this fails too, the next save overwrites the draft
	}
	return err
}
