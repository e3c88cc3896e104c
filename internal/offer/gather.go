package offer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/driftless/driftless/internal/api"
)

// Item is one thing to play: a file of this host, or a URL that the source fetches for itself.
type Item struct {
	Title     string
	Path, URL string
}

// Gather turns a command's arguments into items. What cannot be used goes to skipped, unless nothing can.
func Gather(arguments []string, skipped func(error)) ([]Item, error) {
	var items []Item
	var problems []error
	for _, argument := range arguments {
		if item, err := itemFor(argument); err != nil {
			problems = append(problems, err)
		} else {
			items = append(items, item)
		}
	}
	var fatal error
	if len(items) == 0 {
		fatal, problems = problems[len(problems)-1], problems[:len(problems)-1]
	}
	for _, err := range problems {
		skipped(err)
	}
	return items, fatal
}

func itemFor(argument string) (Item, error) {
	info, err := os.Stat(argument)
	if scheme, _, isURL := strings.Cut(argument, "://"); err != nil && isURL {
		if !strings.EqualFold(scheme, "http") && !strings.EqualFold(scheme, "https") {
			return Item{}, fmt.Errorf("%s: only files and http or https URLs can be played", argument)
		}
		return Item{URL: argument}, nil
	}
	if err == nil && !info.Mode().IsRegular() {
		return Item{}, fmt.Errorf("%s is not a file: name a WAV, FLAC or MP3 file", argument)
	}
	if err == nil {
		var file *os.File
		if file, err = os.Open(argument); err == nil {
			file.Close()
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Item{}, fmt.Errorf("%s: no such file; check the name and the folder", argument)
	case errors.Is(err, fs.ErrPermission):
		return Item{}, fmt.Errorf("%s: permission denied; make it readable for this user", argument)
	}
	return Item{Title: filepath.Base(argument), Path: argument}, err
}

// Tracks offers the items that are files, and lists them all as the source needs them.
func (s *Server) Tracks(items []Item) []api.Track {
	tracks := make([]api.Track, len(items))
	for i, item := range items {
		if tracks[i] = (api.Track{URL: item.URL, Title: item.Title}); item.URL == "" {
			tracks[i] = s.AddFile(item.Title, item.Path)
		}
	}
	return tracks
}
