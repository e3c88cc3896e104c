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

// nonAudioExtensions are those of the files that often lie beside music. Every other file is tried, as
// a file's format is detected from its content.
var nonAudioExtensions = strings.Fields(".accurip .asx .bmp .cue .db .gif .htm .html .ini .jpeg .jpg .json " +
	".log .lrc .m3u .m3u8 .md .md5 .nfo .pdf .pls .png .sfv .srt .txt .webp .xml .xspf .zip")

// entry is a file in the folder, with the score of its fingerprint's best match with the base.
type entry struct {
	path  string
	info  fs.FileInfo
	score float64
	err   error
}

// searchFolder ranks the folder's files by their fingerprints, and correlates the best 5 with the base.
// Once one fits, it ignores those with under a third of the top score. It returns the base, and the path
// and fit of the best file.
func (r Request) searchFolder(ctx context.Context) (base *recording, path string, best fit, err error) {
	const maxCorrelated, maxScoreRatio = 5, 3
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
	r.rank(ctx, entries, base.peaks)
	for i, e := range entries {
		outclassed := path != "" && maxScoreRatio*e.score < entries[0].score
		if e.score == 0 || i == maxCorrelated || outclassed {
			break
		}
		extra, err := load(ctx, e.path)
		if err != nil {
			r.warnSkipped(ctx, err)
			continue
		}
		f, err := decide(base, extra)
		switch { // any other error means that this file is not the piece
		case errors.Is(err, ErrAmbiguous):
			if path == "" { // this file is probably the piece, and a poorer match must not be returned for it
				return nil, "", best, err
			}
		case err == nil && f.seconds*f.similarity > best.seconds*best.similarity:
			path, best = e.path, f
		}
	}
	if path == "" {
		return nil, "", best, fmt.Errorf("%w: nothing in %s sounds like the recording in %s (files tried: %d); "+
			"if the extra channels do not resemble the mix, name their file and give --reference",
			ErrNoMatch, r.Extra, r.Base, len(entries))
	}
	return base, path, best, nil
}

// warnSkipped tells the user of a file that could not be read, unless the search was cancelled.
func (r Request) warnSkipped(ctx context.Context, err error) {
	if ctx.Err() == nil {
		r.Warn("skipped: " + err.Error())
	}
}

// list finds the files at any depth of the folder, except the base itself. It follows symbolic links to
// files, but not to folders. It returns an error if r.Out is one of the files.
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
		case !natural.Hidden(d.Name()) && !slices.Contains(nonAudioExtensions, extension(path)):
			info, err := os.Stat(path)
			if err != nil {
				r.Warn("skipped: " + err.Error())
			} else if info.Mode().IsRegular() && !os.SameFile(info, base) {
				entries = append(entries, entry{path: path, info: info})
				return checkOutputPath(r.Out, path)
			}
		}
		return nil
	})
	return entries, err
}

// rank scores the entries, and sorts them with the highest score first.
func (r Request) rank(ctx context.Context, entries []entry, base fingerprint.Constellation) {
	const maxParallel = 4 // each worker holds a whole recording in memory
	fingerprints := newCache(r.StateDir, r.Warn)
	slots := make(chan struct{}, min(maxParallel, runtime.GOMAXPROCS(0)))
	var working sync.WaitGroup
	for i := range entries {
		if ctx.Err() != nil {
			break
		}
		e := &entries[i]
		slots <- struct{}{}
		working.Go(func() {
			defer func() { <-slots }()
			var peaks fingerprint.Constellation
			peaks, e.err = fingerprints.get(ctx, e.path, e.info)
			if found := fingerprint.Match(peaks, base); len(found) > 0 {
				e.score = found[0].Score()
			}
		})
	}
	working.Wait()
	for _, e := range entries {
		if e.err != nil {
			r.warnSkipped(ctx, e.err)
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(b.score, a.score) })
}
