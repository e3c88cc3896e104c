// Package align synchronises extra channels, such as surrounds, with a base recording of the same music
// that may have been cropped, encoded and played up to 3 % faster or slower.
//
// The result is a line that maps time in the extra to time in the base, by a stretch (the time-scale
// factor) and an offset. Audio fingerprints propose candidate lines. Cross-correlation then refines
// each (refine.go) and chooses among them (decide.go).
package align

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
)

// Request names the files of one alignment.
type Request struct {
	Base      string // the recording whose timeline is kept
	Extra     string // a file, or a folder to search
	Reference string // if set, a mix on the extra's timeline, which is matched instead of the extra
	Out       string // if set, the WAV or FLAC file to write
	StateDir  string // where the fingerprints of a folder's files are cached

	// Warn is told of problems that do not stop the alignment, such as a file that is skipped.
	Warn func(text string)
}

// Result is the alignment: time in the base = Stretch × time in the extra + Offset.
type Result struct {
	Stretch    float64 `json:"stretch"`
	Offset     float64 `json:"offset_s"`
	Confidence float64 `json:"confidence"`       // the fraction of the audible overlap that confirms the line
	File       string  `json:"file,omitempty"`   // the match in a folder
	Layout     string  `json:"layout,omitempty"` // of the file that was written
}

// Run aligns the extra with the base. If r.Out is set, it also writes the channels of both to that file.
func Run(ctx context.Context, r Request) (Result, error) {
	info, err := os.Stat(r.Extra)
	if err != nil {
		return Result{}, err
	}
	if err := checkOutputPath(r.Out, r.Base, r.Extra, r.Reference); err != nil {
		return Result{}, err
	}
	var result Result
	var base *recording
	var f fit
	if info.IsDir() {
		base, result.File, f, err = r.searchFolder(ctx)
	} else {
		base, f, err = r.fitFile(ctx)
	}
	if ctx.Err() != nil {
		return Result{}, ctx.Err()
	}
	if err != nil {
		return Result{}, err
	}
	result.Stretch, result.Offset = f.line.Stretch, f.line.Offset
	result.Confidence = f.confidence()
	if r.Out != "" {
		layout, err := r.write(ctx, base, cmp.Or(result.File, r.Extra), f.line)
		if err != nil {
			return Result{}, err
		}
		result.Layout = layout.String()
	}
	return result, nil
}

// fitFile loads the base and the one file to match it with, in parallel. It returns the base and the fit.
func (r Request) fitFile(ctx context.Context) (*recording, fit, error) {
	if r.Reference != "" {
		// The extra is not analysed in this case, so check now that it is audio.
		stream, err := open(r.Extra)
		if err != nil {
			return nil, fit{}, err
		}
		stream.Close()
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var both [2]*recording
	var loading sync.WaitGroup
	for i, path := range []string{r.Base, cmp.Or(r.Reference, r.Extra)} {
		loading.Go(func() {
			loaded, err := load(ctx, path)
			if err != nil {
				cancel(err)
			}
			both[i] = loaded
		})
	}
	loading.Wait()
	if ctx.Err() != nil {
		return nil, fit{}, context.Cause(ctx)
	}
	f, err := decide(both[0], both[1])
	if errors.Is(err, ErrNoMatch) && r.Reference == "" {
		err = fmt.Errorf("%w; if the extra channels do not resemble the mix, give the original mix with --reference", err)
	}
	return both[0], f, err
}
