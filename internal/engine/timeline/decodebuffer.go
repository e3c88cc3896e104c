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
	// chunkFrames is how many frames are decoded at a time.
	chunkFrames = 4096
	// maxLiveBacklog is how much is kept of a sender that has its own clock. Such a sender cannot be made
	// to wait, so older frames are dropped, as during a long pause.
	maxLiveBacklog = 20 * time.Second
)

// decodeBuffer is a sliding window on one track's decoded samples. A goroutine of its own keeps it filled,
// so that a slow server or decoder never holds up a feed.
type decodeBuffer struct {
	cancel  context.CancelFunc
	hasRoom chan struct{} // wakes the goroutine when the feeds have read on

	mu        sync.Mutex
	state     bufferState
	samples   []float32     // interleaved
	base      int64         // the frame at samples[0]; those before state.first await compaction
	readFrame int64         // how far the feeds have read
	readAhead time.Duration // how far past readFrame the buffer is filled
	titles    []titleChange
}

// titleChange is a live title, and the frame from which it applies.
type titleChange struct {
	from int64
	text string
}

// bufferState is a decodeBuffer's progress. Frames count from the start of the track.
type bufferState struct {
	format   audio.Format // zero until the track is open
	length   int64        // in frames, as the stream states it; negative if it does not
	seekable bool
	first    int64 // the oldest frame kept
	end      int64 // the frame after the newest
	ended    bool  // no more frames will come
	err      error // why the track ended early

	playlist     []input.Track      // set if the track turned out to be a list of other tracks
	live         *input.LiveSegment // set if the track is a live input
	moreSegments bool               // another segment of the live input follows this one
}

func (s bufferState) isOpen() bool { return s.format.Rate != 0 }

// holds reports whether length has been decoded from a frame on, or else all that is left of the track.
func (s bufferState) holds(from int64, length time.Duration) bool {
	return s.ended || s.format.Duration(s.end-from) >= length
}

// openFunc opens a track, or the next segment of a live input.
type openFunc func(context.Context) (input.Content, error)

// newDecodeBuffer starts decoding a track from a time in it. It calls notify whenever it has made progress
// that a player may be waiting for.
func newDecodeBuffer(open openFunc, from time.Duration, notify func()) *decodeBuffer {
	ctx, cancel := context.WithCancel(context.Background())
	b := &decodeBuffer{cancel: cancel, hasRoom: make(chan struct{}, 1), readAhead: input.ReadAhead}
	go b.run(ctx, open, from, notify)
	return b
}

// run opens and decodes the track, and then records how it ended.
func (b *decodeBuffer) run(ctx context.Context, open openFunc, from time.Duration, notify func()) {
	content, err := open(ctx)
	if err == nil && content.Stream != nil {
		err = b.decode(ctx, content, from, notify)
		content.Stream.Close() // the stream was only read, so an error in closing it loses nothing
	}
	moreSegments := content.Live != nil && !content.Live.Session.Ended()
	if !moreSegments { // cancelling ctx ends the whole live input, which the next segment still needs
		defer b.cancel()
	}
	b.mu.Lock()
	b.state.ended = true
	b.state.playlist = content.Tracks
	b.state.moreSegments = moreSegments
	if err != io.EOF && ctx.Err() == nil { //nolint:errorlint // a wrapped EOF is an early end
		b.state.err = err
	}
	b.mu.Unlock()
	notify()
}

// decode keeps the buffer filled until the stream ends or ctx does.
func (b *decodeBuffer) decode(ctx context.Context, content input.Content, from time.Duration, notify func()) error {
	stream := content.Stream
	format := stream.Format()
	if err := format.Check(); err != nil {
		return err
	}
	chunk := make([]float32, chunkFrames*format.Channels())
	first := format.Frames(from)
	if err := skipFrames(ctx, stream, first, chunk); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	b.markOpen(content, first)

	for ctx.Err() == nil {
		frames, err := stream.Read(chunk)
		buffered := b.append(chunk[:frames*format.Channels()], content.Title)
		if err != nil {
			return err
		}
		cannotWait := content.Live != nil && content.Live.Arrival().Pacer != live.PacedByReader
		switch {
		case cannotWait:
			b.discardBefore(b.snapshot().end - format.Frames(maxLiveBacklog))
			notify()
		case buffered < b.readAhead*3/4: // with more than this, no player is waiting for its prebuffer
			notify()
		case buffered >= b.readAhead:
			select {
			case <-b.hasRoom:
			case <-ctx.Done():
			}
		}
	}
	return nil
}

// markOpen publishes the properties of a stream whose next frame is first.
func (b *decodeBuffer) markOpen(content input.Content, first int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state = bufferState{
		format:   content.Stream.Format(),
		length:   content.Stream.Length(),
		seekable: content.Stream.CanSeek(),
		first:    first,
		end:      first,
		live:     content.Live,
	}
	b.base = first
	b.readFrame = first
	if content.Live != nil {
		b.readAhead = content.Live.Session.ReadAhead()
	}
}

// skipFrames moves a new stream on by a number of frames. If the stream cannot seek, it reads them into
// scratch and drops them.
func skipFrames(ctx context.Context, stream audio.Stream, frames int64, scratch []float32) error {
	if frames > 0 && stream.CanSeek() {
		return stream.SeekFrame(frames)
	}
	for frames > 0 && ctx.Err() == nil {
		n, err := stream.Read(scratch[:min(frames, chunkFrames)*int64(stream.Format().Channels())])
		if err != nil {
			return err
		}
		frames -= int64(n)
	}
	return nil
}

// append adds samples, and returns how much is buffered past what the feeds have read. currentTitle, which
// may be nil, gives the live title of these samples.
func (b *decodeBuffer) append(samples []float32, currentTitle func() string) time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	if currentTitle != nil {
		if text := currentTitle(); len(b.titles) == 0 || b.titles[len(b.titles)-1].text != text {
			b.titles = append(b.titles, titleChange{b.state.end, text})
		}
	}
	// Reuse the space of discarded frames in place of growing, if there is enough to be worth the copy.
	channels := b.state.format.Channels()
	discarded := int(b.state.first-b.base) * channels
	mustGrow := len(b.samples)+len(samples) > cap(b.samples)
	if mustGrow && discarded > len(b.samples)/8 {
		b.samples = slices.Delete(b.samples, 0, discarded)
		b.base = b.state.first
	}
	b.samples = append(b.samples, samples...)
	b.state.end += int64(len(samples) / channels)
	return b.state.format.Duration(b.state.end - b.readFrame)
}

func (b *decodeBuffer) snapshot() bufferState {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.state
}

// setReadFrame says that the feeds have read up to a frame. Decoding resumes once an eighth of the
// read-ahead has been used, so that it runs in batches.
func (b *decodeBuffer) setReadFrame(frame int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.readFrame = max(b.readFrame, frame)
	if b.state.format.Duration(b.state.end-b.readFrame) < b.readAhead*7/8 {
		wake.Up(b.hasRoom)
	}
}

// discardBefore frees the frames and titles before a frame.
func (b *decodeBuffer) discardBefore(frame int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state.first = min(max(b.state.first, frame), b.state.end)
	for len(b.titles) > 1 && b.titles[1].from <= frame {
		b.titles = b.titles[1:]
	}
}

// titleAt returns the live title that applies to a frame, or "" if there is none.
func (b *decodeBuffer) titleAt(frame int64) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	var text string
	for _, title := range b.titles {
		if title.from <= frame {
			text = title.text
		}
	}
	return text
}

// copyTo fills out with the frames from first on. Where the buffer has no frame, out is left as it is.
func (b *decodeBuffer) copyTo(out []float32, first int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	channels := int64(b.state.format.Channels())
	from := max(first, b.base)
	skipped := (from - first) * channels
	if from < b.state.end && skipped < int64(len(out)) {
		copy(out[skipped:], b.samples[(from-b.base)*channels:])
	}
}
