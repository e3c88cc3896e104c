package align

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/driftless/driftless/internal/measure/fingerprint"
	"github.com/driftless/driftless/internal/text/natural"
)

// companions are what lies beside music. Any other file is tried, as its content decides its format.
var companions = strings.Fields(".accurip .bmp .cue .db .gif .htm .html .ini .jpeg .jpg .json .log .lrc .m3u .m3u8 " +
	".md .md5 .nfo .pdf .pls .png .sfv .srt .txt .webp .xml .zip")

// entry is a file of the folder, and how well its fingerprints match.
type entry struct {
	path   string
	info   fs.FileInfo
	weight float64
	err    error
}

// searchFolder ranks the files by their fingerprints, and listens to the best few.
func (r Request) searchFolder(ctx context.Context) (base *recording, path string, best fit, err error) {
	const mostHeard, farBehind = 5, 3
	if r.Reference != "" {
		return nil, "", best, fmt.Errorf("--reference belongs to one file, and %s is a folder: name the file of extra channels, "+
			"or search a folder of original mixes first", r.Extra)
	}
	entries, err := r.list()
	if err != nil {
		return nil, "", best, err
	}
	if base, err = load(ctx, r.Base); err != nil {
		return nil, "", best, err
	}
	if err := base.check(); err != nil {
		return nil, "", best, err
	}
	r.rank(ctx, entries, base.marks)
	for i, e := range entries {
		if e.weight == 0 || i == mostHeard || path != "" && farBehind*e.weight < entries[0].weight {
			break
		}
		extra, err := load(ctx, e.path)
		if err != nil {
			r.skip(ctx, err)
			continue
		}
		switch f, err := decide(base, extra); {
		case errors.Is(err, ErrAmbiguous):
			if path == "" { // a poorer match must not stand in for the piece itself
				return nil, "", best, err
			}
		case err == nil && f.seconds*f.likeness > best.seconds*best.likeness:
			path, best = e.path, f
		}
	}
	if path == "" {
		return nil, "", best, fmt.Errorf("%w: nothing in %s sounds like the recording in %s (files tried: %d); "+
			"if the extra channels do not resemble the mix, name their file and give --reference", ErrNoMatch, r.Extra, r.Base, len(entries))
	}
	return base, path, best, nil
}

func (r Request) skip(ctx context.Context, err error) {
	if ctx.Err() == nil {
		r.Warn("skipped: " + err.Error())
	}
}

// list finds the files at any depth, but for the base itself. It follows links to files, not to folders.
func (r Request) list() (entries []entry, err error) {
	base, err := os.Stat(r.Base)
	if err != nil {
		return nil, err
	}
	root := r.Extra + string(filepath.Separator) // so that the folder itself may be a link
	err = filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		switch {
		case path == root:
			return err
		case err != nil:
			r.Warn("skipped: " + err.Error())
		case natural.Hidden(d.Name()) && d.IsDir():
			return fs.SkipDir
		case !natural.Hidden(d.Name()) && !slices.Contains(companions, strings.ToLower(filepath.Ext(path))):
			info, err := os.Stat(path)
			if err != nil {
				r.Warn("skipped: " + err.Error())
			} else if info.Mode().IsRegular() && !os.SameFile(info, base) {
				entries = append(entries, entry{path: path, info: info})
				return checkOut(r.Out, path)
			}
		}
		return nil
	})
	return entries, err
}

// rank weighs the entries and sorts them, the likeliest first.
func (r Request) rank(ctx context.Context, entries []entry, base fingerprint.Print) {
	const mostAtOnce = 4 // each holds a whole recording
	prints := newCache(r.StateDir, r.Warn)
	turns := make(chan struct{}, min(mostAtOnce, runtime.GOMAXPROCS(0)))
	var working sync.WaitGroup
	for i := 0; i < len(entries) && ctx.Err() == nil; i++ {
		e := &entries[i]
		turns <- struct{}{}
		working.Go(func() {
			defer func() { <-turns }()
			var marks fingerprint.Print
			marks, e.err = prints.get(ctx, e.path, e.info)
			if found := fingerprint.Match(marks, base); len(found) > 0 {
				e.weight = found[0].Weight()
			}
		})
	}
	working.Wait()
	for _, e := range entries {
		if e.err != nil {
			r.skip(ctx, e.err)
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(b.weight, a.weight) })
}
