package align

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/codec/decode"
)

// blockFrames is how many frames are handled at a time.
const blockFrames = 4096

func open(path string) (audio.Stream, error) {
	// A pipe is refused before it is opened, which would wait, as inputs are read more than once.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a plain file: name an audio file", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	stream, err := decode.Open(decode.Input{ReadCloser: file})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return stream, nil
}

// reader reads a file once, forwards, at any positions. Beyond its ends there is silence.
type reader struct {
	audio.Stream
	path   string
	kernel *resample.Kernel
	block  []float32
	planes [][]float32 // what is held of each channel
	first  int64       // the frame at which the planes start

	frames  int64 // decoded so far
	ended   bool
	inexact bool // some sample does not fit a 24-bit integer
}

// openReader prepares for reading at about the given rate.
func openReader(path string, rate int) (*reader, error) {
	stream, err := open(path)
	if err != nil {
		return nil, err
	}
	format := stream.Format()
	return &reader{
		Stream: stream, path: path, kernel: resample.NewKernel(format.Rate, rate),
		block: make([]float32, blockFrames*format.Channels()), planes: make([][]float32, format.Channels()),
		first: math.MinInt64,
	}, nil
}

// resample fills the interleaved out from frame start, which never goes back, in steps of step.
func (r *reader) resample(ctx context.Context, out []float32, start, step float64) error {
	reach := int64(r.kernel.HalfWidth()) + 1
	end := start + step*float64(len(out)/len(r.planes))
	if err := r.hold(ctx, int64(math.Floor(start))-reach, int64(math.Ceil(end))+reach); err != nil {
		return err
	}
	clear(out)
	r.kernel.Add(out, r.planes, resample.Trajectory{Start: start - float64(r.first), Step: step})
	return nil
}

// hold makes the planes cover the frames between from and to.
func (r *reader) hold(ctx context.Context, from, to int64) error {
	if r.first == math.MinInt64 {
		r.first = min(from, 0)
	}
	for ctx.Err() == nil {
		spent := min(from-r.first, int64(len(r.planes[0])))
		for c, plane := range r.planes {
			r.planes[c] = plane[:copy(plane, plane[spent:])]
		}
		r.first += spent
		switch next := r.first + int64(len(r.planes[0])); {
		case next >= to:
			return nil
		case next < 0:
			r.pad(min(-next, blockFrames))
		case r.ended:
			r.pad(blockFrames)
		default:
			if err := r.decode(); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

func (r *reader) pad(frames int64) {
	for c := range r.planes {
		r.planes[c] = append(r.planes[c], make([]float32, frames)...)
	}
}

func (r *reader) decode() error {
	n, err := r.Read(r.block)
	if r.ended = errors.Is(err, io.EOF); err != nil && !r.ended {
		return fmt.Errorf("%s: %w", r.path, err)
	}
	channels := len(r.planes)
	for c, plane := range r.planes {
		for i := range n {
			v := r.block[i*channels+c]
			r.inexact = r.inexact || float32(audio.Quantise(v, fullScale24)) != v*fullScale24
			plane = append(plane, v)
		}
		r.planes[c] = plane
	}
	r.frames += int64(n)
	return nil
}

const fullScale24 = 1 << 23
