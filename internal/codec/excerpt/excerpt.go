// Package excerpt presents a part of an audio file as a track of its own: as a stream, or as a WAV file for
// whatever fetches its tracks by HTTP. The tracks of a CUE sheet and the chapters of a book are such parts.
package excerpt

import (
	"fmt"
	"io"
	"math"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

// Span is a part of a file. Both ends are rounded to the nearest frame, so spans that meet share no frame and
// lose none. The zero value is the whole file.
type Span struct {
	Start time.Duration
	End   time.Duration // zero for the end of the file
}

// IsWhole reports whether the span is all of its file.
func (s Span) IsWhole() bool { return s == Span{} }

// Duration is the span's length in a file that lasts total. It is zero, for unknown, if it depends on a total
// that is zero.
func (s Span) Duration(total time.Duration) time.Duration {
	if s.End > 0 {
		return s.End - s.Start
	}
	return max(total-s.Start, 0)
}

// Cut returns a span of a stream that has not been read yet and can seek. Closing the result closes whole.
func Cut(whole audio.Stream, span Span) audio.Stream {
	if span.IsWhole() {
		return whole
	}
	format := whole.Format()
	p := &part{Stream: whole, start: format.Frames(span.Start), end: math.MaxInt64}
	if span.End > 0 {
		p.end = format.Frames(span.End)
	}
	p.next = p.start
	p.mustSeek = p.start > 0
	return p
}

// part is the frames from start to end of a stream. All its positions count from the start of that stream.
type part struct {
	audio.Stream
	start, end int64
	next       int64
	// mustSeek is set while the stream is not at next. A seek may start a process, so it waits for the first Read,
	// as the reader may yet ask for another place.
	mustSeek bool
}

func (p *part) Length() int64 {
	end := p.end
	if total := p.Stream.Length(); total >= 0 {
		end = min(end, total)
	}
	if end == math.MaxInt64 {
		return -1
	}
	return max(end-p.start, 0)
}

func (p *part) Read(samples []float32) (int, error) {
	if p.next >= p.end {
		return 0, io.EOF
	}
	if p.mustSeek {
		if err := p.Stream.SeekFrame(p.next); err != nil {
			return 0, err
		}
		p.mustSeek = false
	}
	frames, err := p.Stream.Read(samples)
	if left := p.end - p.next; int64(frames) >= left {
		frames, err = int(left), nil
	}
	p.next += int64(frames)
	return frames, err
}

func (p *part) SeekFrame(frame int64) error {
	if frame < 0 {
		return fmt.Errorf("cannot seek to frame %d, before the start", frame)
	}
	p.next = p.start + min(frame, p.end-p.start)
	p.mustSeek = true
	return nil
}
