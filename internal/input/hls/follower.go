package hls

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/input/fetch"
)

const (
	// maxOutage is how long a stream that has played may give no segment before it is given up.
	maxOutage = 2 * time.Minute
	// maxWaitToStart is the same for one that has yet to play.
	maxWaitToStart = 30 * time.Second
	// minAttempts is how often a segment is tried before it is left out. Each variant is tried at least once.
	minAttempts = 3
	// maxMissing is how many segments in a row may be left out of a finished list, or before the first that plays.
	maxMissing = 3
	// retryDelay is the wait before a variant is tried again. It doubles in an outage, up to maxRetryDelay.
	retryDelay    = 250 * time.Millisecond
	maxRetryDelay = 4 * time.Second
	// staleAfter is how many of its intervals a live list may go without a new segment before another is tried.
	staleAfter = 2
	// minReloadTimeout is the least time that a reload is given. Otherwise it has one interval, so that a request
	// that hangs is made again before the segments in hand run out.
	minReloadTimeout = 3 * time.Second
	// preRoll is how much is decoded before the target of a seek, so that a lossy codec's state has settled.
	preRoll = 500 * time.Millisecond
	// borderTolerance covers the rounding of durations, where two variants are cut at the same places.
	borderTolerance = 50 * time.Millisecond
)

var (
	errStale     = errors.New("its playlist has stopped growing")
	errEmptyList = errors.New("the HLS playlist has no segments")
)

// follower gives the audio of one segment after another. It reloads a live list, and goes on to another variant when
// one fails. One goroutine at a time may use it.
type follower struct {
	loader   loader
	variants variantSet
	warn     func(problem string)
	onDemand bool // the list was finished when it was opened

	variant  int
	list     *mediaList
	loadedAt time.Time
	reloadAt time.Time
	// ends holds where each variant's list ended when it was last followed, so that a dead one is not played again.
	ends [maxVariants]int64

	next      int64         // the number of the next segment
	resumeAt  time.Duration // in a finished list, the time before which audio is dropped
	jumped    bool          // the next segment does not go on from the last
	hasPlayed bool
	demuxer   demuxer
	title     string // that of the last segment's EXTINF tag

	// expiry is when a live list is likely to drop the next segment. Any goroutine may read it.
	expiry atomic.Pointer[time.Time]
}

// start chooses the first variant that loads, given the playlist at the origin.
func (f *follower) start(ctx context.Context, document fetch.Document) (err error) {
	if err := f.variants.read(document); err != nil {
		return err
	}
	list, err := f.firstList(ctx, document)
	if err != nil {
		return err
	}
	f.follow(f.variant, list)
	f.onDemand = list.finished
	f.next = list.first
	if !f.onDemand {
		f.next = list.joinPoint()
	}
	return nil
}

func (f *follower) firstList(ctx context.Context, document fetch.Document) (*mediaList, error) {
	if parseMasterList(document.Data) == nil {
		return parseMediaList(document.Data, locationOf(document))
	}
	var firstErr error
	for variant, from := range f.variants.lists {
		list, err := f.variants.load(ctx, from)
		if err == nil && list.finished && len(list.segments) == 0 {
			err = errEmptyList
		}
		if err == nil {
			f.variant = variant
			return list, nil
		}
		firstErr = cmp.Or(firstErr, err)
	}
	return nil, firstErr
}

// seek moves to a time in a finished list.
func (f *follower) seek(to time.Duration) {
	f.resumeAt = to
	f.title = ""
	f.jumpTo(f.list.numberAt(to - preRoll))
}

func (f *follower) jumpTo(number int64) {
	f.next = number
	f.jumped = true
	f.demuxer = demuxer{}
}

// nextChunk returns the audio of the next segment that can be had, or io.EOF after the last.
func (f *follower) nextChunk(ctx context.Context) (chunk, error) {
	patience := maxWaitToStart
	if f.hasPlayed {
		patience = maxOutage
	}
	deadline := time.Now().Add(max(patience, 2*staleAfter*f.list.interval))
	var cause error
	for attempts, missing := 0, 0; ; {
		s, err := f.awaitSegment(ctx)
		if errors.Is(err, io.EOF) && !f.hasPlayed {
			return chunk{}, cmp.Or(cause, errEmptyList)
		}
		if err == nil {
			var c chunk
			if c, err = f.load(ctx, s); err == nil {
				return c, nil
			}
			attempts++
		}
		_, isProtected := errors.AsType[protectedError](err)
		if errors.Is(err, io.EOF) || isProtected || ctx.Err() != nil {
			return chunk{}, err
		}
		if cause == nil || !errors.Is(err, errStale) {
			cause = err
		}
		failed := f.next
		if err := f.failOver(ctx, cause, deadline); err != nil {
			return chunk{}, err
		}
		// The playlist can be fetched, so it is this segment that is missing, and not the network.
		if attempts >= max(minAttempts, len(f.variants.lists)) && (f.onDemand || f.next == failed) {
			attempts = 0
			missing++
			if missing >= maxMissing && (f.onDemand || !f.hasPlayed) {
				return chunk{}, cause
			}
			f.leaveOut(cause)
		}
	}
}

func (f *follower) leaveOut(cause error) {
	if f.hasPlayed || f.onDemand { // the oldest segment of a live list may be gone by the time that it is asked for
		f.warn(fmt.Sprintf("a part of the HLS stream was left out: %v", cause))
	}
	f.jumpTo(f.next + 1)
}

// load fetches the next segment, and moves on if that succeeds.
func (f *follower) load(ctx context.Context, s segment) (c chunk, err error) {
	if s.discontinuity {
		f.jumpTo(f.next)
	}
	init, data, err := f.loader.segment(ctx, f.list.base, s)
	if err == nil {
		c, err = f.demuxer.demux(init, data, s.duration)
	}
	if err != nil {
		f.loader.forget()
		return chunk{}, err
	}
	f.next++
	f.expiry.Store(new(f.loadedAt.Add(f.list.startOf(f.next))))
	if c.encoding == noAudio {
		return c, nil
	}
	if s.title != f.title && s.title != "" {
		c.titles = append([]title{{0, s.title}}, c.titles...) // first, so that a tag in the segment overrules it
		f.title = s.title
	}
	c.discontinuity = c.discontinuity || f.jumped
	c.skip = max(0, f.resumeAt-s.start)
	f.jumped = false
	f.hasPlayed = true
	return c, nil
}

// awaitSegment returns the next segment once the list has it. It rides out failed reloads until the list is stale.
func (f *follower) awaitSegment(ctx context.Context) (segment, error) {
	staleAt := time.Now().Add(staleAfter * f.list.interval)
	for {
		var err error
		if !f.list.finished && !time.Now().Before(f.reloadAt) {
			err = f.reload(ctx)
		}
		for f.list.has(f.next) && f.list.segments[f.next-f.list.first].gap {
			f.jumpTo(f.next + 1)
		}
		switch {
		case f.list.has(f.next):
			return f.list.segments[f.next-f.list.first], nil
		case f.list.finished:
			return segment{}, io.EOF
		case !time.Now().Before(staleAt):
			return segment{}, cmp.Or(err, errStale)
		case !wake.After(ctx, time.Until(f.reloadAt)):
			return segment{}, context.Cause(ctx)
		}
	}
}

// reload fetches the live list again. If that brings nothing new, the next try comes after half the interval (RFC
// 8216, 6.3.4). A list that ends earlier than the last is taken for a cache's old copy.
func (f *follower) reload(ctx context.Context) error {
	began := time.Now()
	f.reloadAt = began.Add(f.list.interval / 2)
	ctx, cancel := context.WithTimeoutCause(ctx, max(f.list.interval, minReloadTimeout), errTooSlow)
	defer cancel()
	list, err := f.variants.load(ctx, f.list.base)
	if err != nil {
		return err
	}
	list.renumber(f.list)
	if list.end() > f.list.end() || list.finished {
		f.follow(f.variant, list)
		f.reloadAt = began.Add(list.interval)
		if f.next < list.first {
			f.jumpTo(list.joinPoint())
		}
	}
	return nil
}

func (f *follower) follow(variant int, list *mediaList) {
	f.variant = variant
	f.list = list
	f.ends[variant] = list.end()
	f.loadedAt = time.Now()
	f.reloadAt = f.loadedAt.Add(list.interval)
}
