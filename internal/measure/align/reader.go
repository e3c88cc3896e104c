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

// open starts to decode an audio file.
func open(path string) (audio.Stream, error) {
	// Inputs are read more than once, so a pipe will not do. Refuse it first, as opening a pipe would block.
	// If Stat fails, Open reports the reason.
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

// reader decodes a file in one pass, and resamples it at positions that only move forwards. It gives
// silence before the file's start and after its end.
type reader struct {
	audio.Stream
	path   string
	kernel *resample.Kernel
	block  []float32
	planes [][]float32 // the buffered samples of each channel
	first  int64       // the frame at which the planes start; math.MinInt64 before the first read

	frames     int64 // decoded so far
	ended      bool
	needsFloat bool // some sample does not fit a 24-bit integer
}

// openReader opens a file for resampling to about the given rate.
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

// resample fills out with interleaved frames, taken at the file's frame start and at every step frames
// after it. start must not decrease from one call to the next.
func (r *reader) resample(ctx context.Context, out []float32, start, step float64) error {
	margin := int64(r.kernel.HalfWidth()) + 1
	end := start + step*float64(len(out)/len(r.planes))
	if err := r.buffer(ctx, int64(math.Floor(start))-margin, int64(math.Ceil(end))+margin); err != nil {
		return err
	}
	clear(out)
	r.kernel.Add(out, r.planes, resample.Trajectory{Start: start - float64(r.first), Step: step})
	return nil
}

// buffer makes the planes cover the frames in [from, to), and discards earlier frames.
func (r *reader) buffer(ctx context.Context, from, to int64) error {
	if r.first == math.MinInt64 {
		r.first = min(from, 0)
	}
	for ctx.Err() == nil {
		consumed := min(from-r.first, int64(len(r.planes[0])))
		for c, plane := range r.planes {
			r.planes[c] = plane[:copy(plane, plane[consumed:])]
		}
		r.first += consumed
		next := r.first + int64(len(r.planes[0]))
		switch {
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

// pad appends silence to the planes.
func (r *reader) pad(frames int64) {
	for c := range r.planes {
		r.planes[c] = append(r.planes[c], make([]float32, frames)...)
	}
}

// decode appends the file's next block to the planes.
func (r *reader) decode() error {
	n, err := r.Read(r.block)
	r.ended = errors.Is(err, io.EOF)
	if err != nil && !r.ended {
		return fmt.Errorf("%s: %w", r.path, err)
	}
	channels := len(r.planes)
	for c, plane := range r.planes {
		for i := range n {
			v := r.block[i*channels+c]
			r.needsFloat = r.needsFloat || float32(audio.Quantise(v, fullScale24)) != v*fullScale24
			plane = append(plane, v)
		}
		r.planes[c] = plane
	}
	r.frames += int64(n)
	return nil
}

// fullScale24 is the value of a sample of 1.0 as a 24-bit integer.
const fullScale24 = 1 << 23
