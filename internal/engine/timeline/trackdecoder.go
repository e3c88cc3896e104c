package timeline

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/live"
)

const (
	// chunkFrames is how many frames are decoded at a time.
	chunkFrames = 4096
	// maxLiveBacklog is how much is kept of a sender that has its own clock. Such a sender cannot be made
	// to wait, so older frames are dropped, as during a long pause.
	maxLiveBacklog = 20 * time.Second
	// maxUnreadSections bounds the work and memory for a stream whose format changes at every packet.
	maxUnreadSections = 256
)

// openFunc opens a track, or the next segment of a live input.
type openFunc func(context.Context) (input.Content, error)

// trackDecoder decodes one track in a goroutine of its own, so that a slow server or decoder never holds up a feed.
// It starts a new decodeBuffer for each section: a part of the track that has one format.
type trackDecoder struct {
	notify  func()
	content input.Content
	chunk   []float32

	buffer  *decodeBuffer   // of the section that is being decoded
	earlier []*decodeBuffer // of the sections before it that the feeds have yet to read
	// streamFrame is the stream's own number for its next frame, which counts the frames of all formats alike.
	streamFrame int64
}

// startDecoding starts decoding a track from a time in it, and returns the buffer of its first section. It calls
// notify whenever it has made progress that a player may be waiting for.
func startDecoding(open openFunc, from time.Duration, notify func()) *decodeBuffer {
	ctx, cancel := context.WithCancel(context.Background())
	first := &decodeBuffer{cancel: cancel, hasRoom: make(chan struct{}, 1), readAhead: input.ReadAhead}
	d := &trackDecoder{notify: notify, buffer: first}
	go d.run(ctx, open, from)
	return first
}

// run opens and decodes the track, and then records how it ended.
func (d *trackDecoder) run(ctx context.Context, open openFunc, from time.Duration) {
	var err error
	d.content, err = open(ctx)
	if err == nil && d.content.Stream != nil {
		err = d.decode(ctx, from)
		d.content.Stream.Close() // the stream was only read, so an error in closing it loses nothing
	}
	how := ending{playlist: d.content.Tracks, moreSegments: d.content.Live != nil && !d.content.Live.Session.Ended()}
	if err != io.EOF && ctx.Err() == nil { //nolint:errorlint // a wrapped EOF is an early end
		how.err = err
	}
	if !how.moreSegments { // cancelling ctx ends the whole live input, which the next segment still needs
		defer d.buffer.cancel()
	}
	d.buffer.markEnded(how)
	d.notify()
}

// decode keeps the buffers filled until the stream ends or ctx does.
func (d *trackDecoder) decode(ctx context.Context, from time.Duration) error {
	stream := d.content.Stream
	if err := stream.Format().Check(); err != nil {
		return err
	}
	samples, err := d.seek(ctx, from)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	d.open(d.buffer, from, len(samples))

	for ctx.Err() == nil {
		d.buffer.append(samples, d.content.Title)
		switch {
		case errors.Is(err, audio.ErrFormatChanged):
			d.beginSection()
		case err != nil:
			return err
		}
		d.pace(ctx)
		samples, err = d.read(chunkFrames)
	}
	return nil
}

// read returns up to a number of frames, which stay valid until the next call.
func (d *trackDecoder) read(frames int64) ([]float32, error) {
	channels := d.content.Stream.Format().Channels()
	d.chunk = slices.Grow(d.chunk[:0], chunkFrames*channels)
	n, err := d.content.Stream.Read(d.chunk[:int(min(frames, chunkFrames))*channels])
	d.streamFrame += int64(n)
	return d.chunk[:n*channels], err
}

// seek moves a new stream to a time, and returns any samples that it has read from there.
func (d *trackDecoder) seek(ctx context.Context, to time.Duration) ([]float32, error) {
	stream := d.content.Stream
	format := stream.Format()
	if format.Frames(to) == 0 || !stream.CanSeek() {
		return nil, d.skip(ctx, to)
	}
	d.streamFrame = format.Frames(to)
	if err := stream.SeekFrame(d.streamFrame); err != nil {
		return nil, err
	}
	samples, err := d.read(chunkFrames)
	if !errors.Is(err, audio.ErrFormatChanged) {
		return samples, err
	}
	if stream.Format().Rate == format.Rate {
		return nil, nil
	}
	// The rate has changed somewhere before here, so only reading from the start finds the right frame.
	d.streamFrame = 0
	if err := stream.SeekFrame(0); err != nil {
		return nil, err
	}
	return nil, d.skip(ctx, to)
}

// skip reads a length of time from the stream, and drops it.
func (d *trackDecoder) skip(ctx context.Context, length time.Duration) error {
	format := d.content.Stream.Format()
	var skipped int64 // frames of this format
	for skipped < format.Frames(length) && ctx.Err() == nil {
		samples, err := d.read(format.Frames(length) - skipped)
		skipped += int64(len(samples) / format.Channels())
		switch {
		case errors.Is(err, audio.ErrFormatChanged):
			length -= format.Duration(skipped)
			format = d.content.Stream.Format()
			skipped = 0
		case err != nil:
			return err
		}
	}
	return nil
}

// open opens a buffer for a section that starts at a time in the track. Some of its samples may have been read.
func (d *trackDecoder) open(buffer *decodeBuffer, at time.Duration, samplesRead int) {
	format := d.content.Stream.Format()
	first := format.Frames(at)
	firstInStream := d.streamFrame - int64(samplesRead/format.Channels())
	length := d.content.Stream.Length()
	if length > firstInStream {
		length += first - firstInStream
	} else if buffer != d.buffer {
		length = -1 // the stream has stated the length of its earlier sections only
	}
	buffer.markOpen(d.content, first, length)
}

// beginSection ends the present buffer where the format has changed, and opens the next.
func (d *trackDecoder) beginSection() {
	previous := d.buffer
	state := previous.snapshot()
	at := state.format.Duration(state.end)
	if state.end == 0 { // nothing has come in the format that the stream first stated
		d.open(previous, at, 0)
		return
	}
	next := &decodeBuffer{cancel: previous.cancel, hasRoom: previous.hasRoom, readAhead: previous.readAhead}
	d.open(next, at, 0)
	d.buffer = next
	d.earlier = append(d.earlier, previous)
	previous.markEnded(ending{nextSection: next})
}

// pace tells the player of progress that it may be waiting for, and waits while the buffers are full.
func (d *trackDecoder) pace(ctx context.Context) {
	b := d.buffer
	if segment := d.content.Live; segment != nil && segment.Arrival().Pacer != live.PacedByReader {
		state := b.snapshot()
		b.discardBefore(state.end - state.format.Frames(maxLiveBacklog))
		d.notify()
		return
	}
	if d.unread() < b.readAhead*3/4 { // with more than this, no player is waiting for its prebuffer
		d.notify()
	}
	for ctx.Err() == nil && (d.unread() >= b.readAhead || len(d.earlier) >= maxUnreadSections) {
		select {
		case <-b.hasRoom:
		case <-ctx.Done():
		}
	}
}

// unread returns how much all sections hold past what the feeds have read, and forgets those that have been read.
func (d *trackDecoder) unread() time.Duration {
	d.earlier = slices.DeleteFunc(d.earlier, func(section *decodeBuffer) bool { return section.unread() <= 0 })
	total := d.buffer.unread()
	for _, section := range d.earlier {
		total += section.unread()
	}
	return total
}
