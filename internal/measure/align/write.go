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

// checkOutputPath returns an error if out has an unknown extension, is in no existing folder, or would
// overwrite an input. It is called before the analysis, so that the user does not wait for a refusal.
func checkOutputPath(out string, inputs ...string) error {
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
		return nil // there is nothing to overwrite, and writing reports any other problem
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

// write decodes both files again, at their full rate, and writes r.Out. It returns that file's layout.
func (r Request) write(
	ctx context.Context, analysed *recording, extraPath string, line match.Line,
) (audio.Layout, error) {
	base, err := openReader(analysed.path, analysed.format.Rate)
	if err != nil {
		return 0, err
	}
	defer base.Close()
	if base.Format() != analysed.format {
		return 0, fmt.Errorf("%s changed while it was read: try again", analysed.path)
	}
	extra, err := openReader(extraPath, analysed.format.Rate)
	if err != nil {
		return 0, err
	}
	defer extra.Close()
	layout, err := joinLayouts(analysed.format.Layout, extra.Format().Layout)
	if err != nil {
		return 0, err
	}
	if analysed.needsFloat && extension(r.Out) == ".flac" {
		r.Warn(analysed.path + " decodes to floats, which FLAC rounds to 24 bits and clips at full scale; a .wav keeps them exactly")
	}
	err = writeAtomically(r.Out, func(w io.Writer) error {
		format := audio.Format{Rate: analysed.format.Rate, Layout: layout}
		writeBlock, err := containers[extension(r.Out)](w, format, analysed.frames, analysed.needsFloat)
		if err != nil {
			return err
		}
		return merge(ctx, writeBlock, base, extra, analysed.frames, line)
	})
	if err != nil {
		return 0, fmt.Errorf("cannot write %s: %w", r.Out, err)
	}
	return layout, nil
}

// merge writes each frame of the base, followed by the extra's channels resampled at the same instant.
func merge(ctx context.Context, writeBlock blockWriter, base, extra *reader, frames int64, line match.Line) error {
	baseRate, extraRate := float64(base.Format().Rate), float64(extra.Format().Rate)
	inverse := line.Inverse()
	step := inverse.Stretch * extraRate / baseRate
	extraChannels := extra.Format().Channels()
	stretched := make([]float32, blockFrames*extraChannels)
	var block []float32
	for at := int64(0); at < frames; at += blockFrames {
		n := min(blockFrames, frames-at)
		if err := base.buffer(ctx, at, at+n); err != nil {
			return err
		}
		if err := extra.resample(ctx, stretched, inverse.At(float64(at)/baseRate)*extraRate, step); err != nil {
			return err
		}
		block = block[:0]
		for i := range int(n) {
			for _, plane := range base.planes {
				block = append(block, plane[int(at-base.first)+i])
			}
			block = append(block, stretched[i*extraChannels:(i+1)*extraChannels]...)
		}
		if err := writeBlock(block); err != nil {
			return err
		}
	}
	return nil
}
