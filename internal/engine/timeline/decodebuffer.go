package timeline

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/input"
)

// decodeBuffer is a sliding window on one track's decoded samples. They all have one format, so a track whose
// format changes has a buffer for each section. A trackDecoder keeps it filled.
type decodeBuffer struct {
	cancel  context.CancelFunc // stops the decoding of the whole track
	hasRoom chan struct{}      // wakes the decoder when the feeds have read on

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

// bufferState is a decodeBuffer's progress. Frames count from the start of the track, as if all of it had
// this format.
type bufferState struct {
	format   audio.Format // zero until the track is open
	length   int64        // in frames, as the stream states it; negative if it does not
	seekable bool
	live     *input.LiveSegment // set if the track is a live input
	station  station
	first    int64 // the oldest frame kept
	end      int64 // the frame after the newest
	ended    bool  // no more frames will come
	ending
}

// ending says how a decodeBuffer has ended.
type ending struct {
	err          error         // why the track ended early
	nextSection  *decodeBuffer // set if the track goes on in another format
	playlist     []input.Track // set if the track turned out to be a list of other tracks
	moreSegments bool          // another segment of the live input follows this one
}

func (s bufferState) isOpen() bool { return s.format.Rate != 0 }

// holds reports whether length has been decoded from a frame on, or else all that is left of the track.
func (s bufferState) holds(from int64, length time.Duration) bool {
	return s.ended || s.format.Duration(s.end-from) >= length
}

// markOpen publishes the properties of a stream whose next frame is first, and which has length frames.
func (b *decodeBuffer) markOpen(content input.Content, first, length int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state = bufferState{
		format:   content.Stream.Format(),
		length:   length,
		seekable: content.Stream.CanSeek(),
		first:    first,
		end:      first,
		live:     content.Live,
		station:  station{name: content.Station, setFollowed: content.SetFollowed, stale: content.Stale},
	}
	b.base = first
	b.readFrame = first
	if content.Live != nil {
		b.readAhead = content.Live.Session.ReadAhead()
	}
}

// markEnded says that no more frames will come, and what follows them.
func (b *decodeBuffer) markEnded(how ending) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.state.ended = true
	b.state.ending = how
}

// unread returns how much is buffered past what the feeds have read. It is negative if they have read past the end.
func (b *decodeBuffer) unread() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.state.format.Duration(b.state.end - b.readFrame)
}

// append adds samples. currentTitle, which may be nil, gives their live title.
func (b *decodeBuffer) append(samples []float32, currentTitle func() string) {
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
