package offer

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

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
		var probe *os.File
		if probe, err = os.Open(argument); err == nil {
			probe.Close()
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Item{}, fmt.Errorf("%s: no such file; check the name and the folder", argument)
	case errors.Is(err, fs.ErrPermission):
		return Item{}, fmt.Errorf("%s: permission denied; make it readable for this user", argument)
	}
	return Item{Title: filepath.Base(argument), Handler: file(argument)}, err
}

