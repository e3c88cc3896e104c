package timeline

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/live"
)

const (
	chunkFrames = 4096
	// A sender with a clock cannot be made to wait, so of what it sends only the latest is kept.
	liveKept = 20 * time.Second
)

// decodeBuffer is a moving window on one track's samples, which a goroutine of its own keeps filled, so
// that a slow server or decoder never holds up a feed.
type decodeBuffer struct {
	cancel context.CancelFunc
	room   chan struct{}

	mu      sync.Mutex
	state   tapeState
	samples []float32 // from frame base
	base    int64
	wanted  int64
	ahead   time.Duration // how far past what is wanted it is filled
	titles  []title
}

type title struct {
	from int64
	text string
}

// tapeState is a tape's progress. Frames count from the start of the track.
type tapeState struct {
	format   audio.Format // zero until the track is open
	length   int64        // as the stream states it, or negative
	seekable bool
	first    int64 // the oldest frame kept
	end      int64 // the frame after the newest
	ended    bool
	err      error         // why it ended early
	tracks   []input.Track // what the track turned out to list
	live     *input.LiveSegment
	goesOn   bool // another stretch follows
}

func (s tapeState) open() bool { return s.format.Rate != 0 }

// holds reports whether so much has been decoded from a frame on, or all that there is.
func (s tapeState) holds(from int64, length time.Duration) bool {
	return s.ended || s.format.Duration(s.end-from) >= length
}

// newTape starts decoding a track from a time. It calls progress whenever there is news for a player that waits.
func newTape(open func(context.Context) (input.Content, error), from time.Duration, progress func()) *decodeBuffer {
	ctx, cancel := context.WithCancel(context.Background())
	t := &decodeBuffer{cancel: cancel, room: make(chan struct{}, 1), ahead: input.ReadAhead}
	go func() {
		content, err := open(ctx)
		if err == nil && content.Stream != nil {
			err = t.fill(ctx, content, from, progress)
			content.Stream.Close()
		}
		goesOn := content.Live != nil && !content.Live.Session.Ended()
		if !goesOn { // or else the input would end with this stretch
			defer cancel()
		}
		t.mu.Lock()
		t.state.ended, t.state.tracks, t.state.goesOn = true, content.Tracks, goesOn
		if err != io.EOF && ctx.Err() == nil { //nolint:errorlint // a wrapped EOF is an early end
			t.state.err = err
		}
		t.mu.Unlock()
		progress()
	}()
	return t
}

func (t *decodeBuffer) fill(ctx context.Context, content input.Content, from time.Duration, progress func()) error {
	stream, format := content.Stream, content.Stream.Format()
	if err := format.Check(); err != nil {
		return err
	}
	chunk, first := make([]float32, chunkFrames*format.Channels()), format.Frames(from)
	if err := skip(ctx, stream, first, chunk); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	t.mu.Lock()
	t.state = tapeState{format: format, length: stream.Length(), seekable: stream.CanSeek(), first: first, end: first, live: content.Live}
	t.base, t.wanted = first, first
	if content.Live != nil {
		t.ahead = content.Live.Session.ReadAhead()
	}
	t.mu.Unlock()
	for ctx.Err() == nil {
		frames, err := stream.Read(chunk)
		ahead := t.append(chunk[:frames*format.Channels()], content.Title)
		if err != nil {
			return err
		}
		pushed := content.Live != nil && content.Live.Arrival().Pacer != live.PacedByReader
		if pushed {
			t.forget(t.snapshot().end - format.Frames(liveKept))
		}
		if pushed || ahead < t.ahead*3/4 {
			progress()
		}
		if !pushed && ahead >= t.ahead {
			select {
			case <-t.room:
			case <-ctx.Done():
			}
		}
	}
	return nil
}

// skip reads its way to a frame where the stream cannot seek.
func skip(ctx context.Context, stream audio.Stream, frames int64, chunk []float32) error {
	if frames > 0 && stream.CanSeek() {
		return stream.SeekFrame(frames)
	}
	for frames > 0 && ctx.Err() == nil {
		n, err := stream.Read(chunk[:min(frames, chunkFrames)*int64(stream.Format().Channels())])
		if err != nil {
			return err
		}
		frames -= int64(n)
	}
	return nil
}

// append adds samples, and tells how far the tape now runs past what is wanted.
func (t *decodeBuffer) append(samples []float32, currentTitle func() string) time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	if currentTitle != nil {
		if text := currentTitle(); len(t.titles) == 0 || t.titles[len(t.titles)-1].text != text {
			t.titles = append(t.titles, title{t.state.end, text})
		}
	}
	channels := t.state.format.Channels()
	if stale := int(t.state.first-t.base) * channels; len(t.samples)+len(samples) > cap(t.samples) && stale > len(t.samples)/8 {
		t.samples, t.base = slices.Delete(t.samples, 0, stale), t.state.first
	}
	t.samples = append(t.samples, samples...)
	t.state.end += int64(len(samples) / channels)
	return t.state.format.Duration(t.state.end - t.wanted)
}

func (t *decodeBuffer) snapshot() tapeState {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.state
}

// want says that feeds have come as far as a frame.
func (t *decodeBuffer) want(frame int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.wanted = max(t.wanted, frame)
	if t.state.format.Duration(t.state.end-t.wanted) < t.ahead*7/8 {
		wake.Up(t.room)
	}
}

// forget lets go of the frames before one.
func (t *decodeBuffer) forget(before int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.state.first = min(max(t.state.first, before), t.state.end)
	for len(t.titles) > 1 && t.titles[1].from <= before {
		t.titles = t.titles[1:]
	}
}

func (t *decodeBuffer) titleAt(frame int64) (text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, title := range t.titles {
		if title.from <= frame {
			text = title.text
		}
	}
	return text
}

// copyTo writes the frames from first that the tape has, and leaves the rest of out as it is.
func (t *decodeBuffer) copyTo(out []float32, first int64) {
	t.mu.Lock()
	defer t.mu.Unlock()
	channels := int64(t.state.format.Channels())
	from := max(first, t.base)
	if skipped := (from - first) * channels; from < t.state.end && skipped < int64(len(out)) {
		copy(out[skipped:], t.samples[(from-t.base)*channels:])
	}
}
