package hls

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"io/fs"
	"slices"
	"sync"
	"time"
)

const (
	// prefetch is how many segments wait for the decoder. With the one that is being fetched, that is all that a live
	// list has beyond the point at which it is joined.
	prefetch = 2
	// maxMP4Run bounds the memory of an ffmpeg that reads MP4, whose index grows with every fragment.
	maxMP4Run = 6 * time.Hour
)

// run is the audio from one discontinuity to the next, as the input of one decoder. The decoder does not see the
// borders of the segments, so they leave no click or gap.
type run struct {
	encoding encoding
	header   []byte
	skip     time.Duration

	chunks chan []byte // closed after the last
	unread []byte
	closed chan struct{} // closed when the decoder wants no more
	once   sync.Once

	duration time.Duration // of the chunks that have been added

	mu     sync.Mutex
	titles []title // those not yet reached, in order of time from the start of the run
}

func newRun(first chunk) *run {
	return &run{
		encoding: first.encoding, header: first.header, skip: first.skip, unread: first.header,
		chunks: make(chan []byte, prefetch), closed: make(chan struct{}),
	}
}

// continuesWith reports whether the run's decoder can go on with a chunk.
func (r *run) continuesWith(c chunk) bool {
	tooLong := r.encoding == wholeMP4 && r.duration > maxMP4Run
	return !c.discontinuity && c.encoding == r.encoding && bytes.Equal(c.header, r.header) && !tooLong
}

// add waits for room for a chunk. It returns false if the run has been closed, or ctx has ended.
func (r *run) add(ctx context.Context, c chunk) bool {
	r.addTitles(c.titles)
	r.duration += c.duration
	select {
	case <-r.closed:
		return false
	default:
	}
	select {
	case r.chunks <- c.data:
		return true
	case <-r.closed:
	case <-ctx.Done():
	}
	return false
}

func (r *run) addTitles(titles []title) {
	const maxPending = 16 * maxTitles // in case the decoder takes the chunks and gives no audio
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, t := range titles {
		r.titles = append(r.titles, title{r.duration + t.at, t.text})
	}
	slices.SortStableFunc(r.titles, func(a, b title) int { return cmp.Compare(a.at, b.at) })
	r.titles = r.titles[max(0, len(r.titles)-maxPending):]
}

// takeTitle returns the latest title that has begun by a time, or "" if no new one has. next is when the one after it
// begins, or zero if that is not known.
func (r *run) takeTitle(at time.Duration) (text string, next time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for len(r.titles) > 0 {
		if r.titles[0].at > at {
			return text, r.titles[0].at
		}
		text = r.titles[0].text
		r.titles = r.titles[1:]
	}
	return text, 0
}

func (r *run) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		select {
		case data, more := <-r.chunks:
			if !more {
				return 0, io.EOF
			}
			r.unread = data
		case <-r.closed:
			return 0, fs.ErrClosed
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// Close is safe during a Read, which it ends.
func (r *run) Close() error {
	r.once.Do(func() { close(r.closed) })
	return nil
}

// prefetcher fetches segments ahead of the decoder, in a goroutine that has the follower to itself until stop.
type prefetcher struct {
	runs   chan *run // closed when the goroutine has ended
	err    error     // why it ended: io.EOF after the last segment
	cancel context.CancelFunc
}

func startPrefetcher(ctx context.Context, f *follower) *prefetcher {
	ctx, cancel := context.WithCancel(ctx)
	p := &prefetcher{runs: make(chan *run), cancel: cancel}
	go func() {
		defer close(p.runs)
		p.err = p.fetch(ctx, f)
	}()
	return p
}

func (p *prefetcher) fetch(ctx context.Context, f *follower) error {
	var current *run
	endRun := func() {
		if current != nil {
			close(current.chunks)
		}
	}
	defer endRun()
	for ctx.Err() == nil {
		c, err := f.nextChunk(ctx)
		if err != nil {
			return err
		}
		if c.encoding == noAudio || (current != nil && current.continuesWith(c) && current.add(ctx, c)) {
			continue
		}
		endRun()
		current = newRun(c)
		current.add(ctx, c)
		select {
		case p.runs <- current:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

// stop waits for the goroutine to end.
func (p *prefetcher) stop() {
	p.cancel()
	for range p.runs { // a run that was being handed over is dropped
	}
}
