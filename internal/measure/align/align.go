// Package align fits extra channels to a recording that was cropped, encoded and played at another
// speed. Fingerprints propose lines between the two timelines, and correlation refines and judges them.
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
	Base      string
	Extra     string // a file, or a folder to search
	Reference string // if set, it is matched in the extra's place, whose timeline it shares
	Out       string // if set, the WAV or FLAC file to write
	StateDir  string // holds the fingerprints of folders
	Warn      func(text string)
}

// Result says that time in the base = Stretch × time in the extra + Offset.
type Result struct {
	Stretch    float64 `json:"stretch"`
	Offset     float64 `json:"offset_s"`
	Confidence float64 `json:"confidence"`       // the share of the audible overlap that bears it out
	File       string  `json:"file,omitempty"`   // the match in a folder
	Layout     string  `json:"layout,omitempty"` // of the file that was written
}

// Run aligns, and writes the result if asked to.
func Run(ctx context.Context, r Request) (Result, error) {
	info, err := os.Stat(r.Extra)
	if err != nil {
		return Result{}, err
	}
	if err := checkOut(r.Out, r.Base, r.Extra, r.Reference); err != nil {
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
	if err = cmp.Or(ctx.Err(), err); err != nil {
		return Result{}, err
	}
	result.Stretch, result.Offset, result.Confidence = f.line.Stretch, f.line.Offset, f.confidence()
	if r.Out != "" {
		layout, err := r.write(ctx, base, cmp.Or(result.File, r.Extra), f.line)
		if err != nil {
			return Result{}, err
		}
		result.Layout = layout.String()
	}
	return result, nil
}

func (r Request) fitFile(ctx context.Context) (*recording, fit, error) {
	if r.Reference != "" { // the extra is not heard then, but it should be audio
		stream, err := open(r.Extra)
		if err != nil {
			return nil, fit{}, err
		}
		stream.Close()
	}
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var both [2]*recording
	var loading sync.WaitGroup
	for i, path := range []string{r.Base, cmp.Or(r.Reference, r.Extra)} {
		loading.Go(func() {
			var err error
			if both[i], err = load(ctx, path); err != nil {
				fail(err)
			}
		})
	}
	if loading.Wait(); ctx.Err() != nil {
		return nil, fit{}, context.Cause(ctx)
	}
	f, err := decide(both[0], both[1])
	if errors.Is(err, ErrNoMatch) && r.Reference == "" {
		err = fmt.Errorf("%w; if the extra channels do not resemble the mix, give the original mix with --reference", err)
	}
	return both[0], f, err
}
