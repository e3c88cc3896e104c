package align

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
)

func extension(path string) string { return strings.ToLower(filepath.Ext(path)) }

// checkOut finds what is wrong with the output's name, before any time is spent.
func checkOut(out string, inputs ...string) error {
	if out == "" {
		return nil
	}
	if containers[extension(out)] == nil {
		return fmt.Errorf("cannot tell what format %s is to have: end its name in .wav or .flac", out)
	}
	if _, err := os.Stat(filepath.Dir(out)); err != nil {
		return fmt.Errorf("cannot write %s: %w", out, err)
	}
	existing, err := os.Stat(out)
	if err != nil {
		return nil
	}
	if !existing.Mode().IsRegular() {
		return fmt.Errorf("%s is not a plain file: give -o another name", out)
	}
	for _, input := range inputs {
		if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
			return fmt.Errorf("%s is one of the inputs, and is never overwritten: give -o another name", out)
		}
	}
	return nil
}

// write makes the output, reading both files once more.
func (r Request) write(ctx context.Context, heard *recording, extraPath string, line match.Line) (audio.Layout, error) {
	base, err := openReader(heard.path, heard.format.Rate)
	if err != nil {
		return 0, err
	}
	defer base.Close()
	if base.Format() != heard.format {
		return 0, fmt.Errorf("%s changed while it was read: try again", heard.path)
	}
	extra, err := openReader(extraPath, heard.format.Rate)
	if err != nil {
		return 0, err
	}
	defer extra.Close()
	layout, err := join(heard.format.Layout, extra.Format().Layout)
	if err != nil {
		return 0, err
	}
	if heard.inexact && extension(r.Out) == ".flac" {
		r.Warn(heard.path + " decodes to floats, which FLAC rounds to 24 bits and clips at full scale; a .wav keeps them exactly")
	}
	err = replace(r.Out, func(w io.Writer) error {
		put, err := containers[extension(r.Out)](w, audio.Format{Rate: heard.format.Rate, Layout: layout}, heard.frames, heard.inexact)
		if err != nil {
			return err
		}
		return merge(ctx, put, base, extra, heard.frames, line)
	})
	if err != nil {
		return 0, fmt.Errorf("cannot write %s: %w", r.Out, err)
	}
	return layout, nil
}

// merge puts out each frame of the base, followed by the extra at the same instant.
func merge(ctx context.Context, put sink, base, extra *reader, frames int64, line match.Line) error {
	baseRate, extraRate, back := float64(base.Format().Rate), float64(extra.Format().Rate), line.Inverse()
	width := extra.Format().Channels()
	stretched := make([]float32, blockFrames*width)
	var block []float32
	for at := int64(0); at < frames; at += blockFrames {
		n := min(blockFrames, frames-at)
		if err := base.hold(ctx, at, at+n); err != nil {
			return err
		}
		if err := extra.resample(ctx, stretched, back.At(float64(at)/baseRate)*extraRate, back.Stretch*extraRate/baseRate); err != nil {
			return err
		}
		block = block[:0]
		for i := range int(n) {
			for _, plane := range base.planes {
				block = append(block, plane[int(at-base.first)+i])
			}
			block = append(block, stretched[i*width:(i+1)*width]...)
		}
		if err := put(block); err != nil {
			return err
		}
	}
	return nil
}
