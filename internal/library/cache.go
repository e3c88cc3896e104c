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

// cacheVersion changes with the types in the cache, and with what is made of a file's tags and name.
const cacheVersion = 1

// The cache is a stream of gobs: the version, and then one of these for each folder. gzip around it
// is there for its checksum as much as for size.
type cachedFolder struct {
	Shelf  string
	Folder folder
}

// loadCache fills the shelves only if the whole file is sound.
func loadCache(path string, shelves []*shelf) error {
	stored, err := os.Open(path)
	if err != nil {
		return err
	}
	defer stored.Close()
	unpacked, err := gzip.NewReader(stored)
	if err != nil {
		return err
	}
	decoder, version := gob.NewDecoder(unpacked), 0
	if err := decoder.Decode(&version); err != nil {
		return err
	} else if version != cacheVersion {
		return fmt.Errorf("it has format %d, not %d", version, cacheVersion)
	}
	byShelf := map[string][]*folder{}
	for {
		var cached cachedFolder
		if err := decoder.Decode(&cached); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if err := cached.Folder.check(); err != nil {
			return err
		}
		for _, track := range cached.Folder.Tracks {
			track.shareTexts()
		}
		byShelf[cached.Shelf] = append(byShelf[cached.Shelf], &cached.Folder)
	}
	for _, s := range shelves {
		for _, f := range byShelf[s.path] {
			s.folders[f.Path] = f
		}
	}
	return nil
}

// saveCache does not sync: a file that a power cut tears fails its checksum.
func saveCache(path string, shelves []*shelf) error {
	draft, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(draft)
	packed, _ := gzip.NewWriterLevel(buffered, gzip.BestSpeed) // the level is valid
	encoder := gob.NewEncoder(packed)
	err = encoder.Encode(cacheVersion)
	for _, s := range shelves {
		for _, f := range s.folders {
			if err == nil {
				err = encoder.Encode(cachedFolder{s.path, *f})
			}
		}
	}
	if err = errors.Join(err, packed.Close(), buffered.Flush(), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		os.Remove(draft.Name())
	}
	return err
}
