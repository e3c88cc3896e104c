package dlna

import (
	"context"
	"errors"
	"time"

	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// maxVideoSlew is the largest change of the estimate that is slewed. A larger one is stepped, because
	// slewing would spoil lip sync for seconds.
	maxVideoSlew = 10 * time.Millisecond
	// A television that stops within videoEndMargin of the end of its input has reached that end, as far
	// as the estimate can tell.
	videoEndMargin = time.Second
	// underrunAfter is how much of the stream must arrive too late before that counts as an underrun. A
	// television that stalls to refill its buffer recovers sooner. It is measured in stream time, because
	// a restart is of no use while the input is silent.
	underrunAfter = 3 * time.Second
	// usualVideoLead is the usual time from a stream's PCR to the frames that follow it. Any more is taken
	// out of the television's prebuffer from the start, so the check for an underrun allows for that.
	usualVideoLead = time.Second
)

// OpenVideo has the renderer play the video in relay, and returns once it is playing.
func (r *Renderer) OpenVideo(
	ctx context.Context, device Device, relay *video.Relay, request zone.OpenRequest,
) (zone.VideoFeed, error) {
	s, _, err := r.start(ctx, &opener{Renderer: r, device: device, request: request, relay: relay})
	if err != nil {
		return nil, err
	}
	return videoFeed{s}, nil
}

// videoFeed is the zone.VideoFeed of a video session. Closing it ends the session.
type videoFeed struct{ *session }

func (f videoFeed) Line() (drift.Line[clock.Ref], error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.advanceLocked()
	if err := f.cursorError(); err != nil {
		f.end(err)
	}
	return f.line, context.Cause(f.ctx)
}

func (f videoFeed) Close() { f.end(errDone) }

// isInputError reports whether an error comes from the video input, and not from the renderer.
func isInputError(err error) bool {
	return errors.Is(err, video.ErrDiscontinuity) || errors.Is(err, video.ErrEmpty)
}

// frameOf converts a stream time to a frame number at video.Rate, in two parts so as not to overflow.
func frameOf(at live.Timestamp) clock.Frame {
	seconds, rest := time.Duration(at)/time.Second, time.Duration(at)%time.Second
	return clock.Frame(seconds*video.Rate + rest*video.Rate/time.Second)
}

// advanceVideoLocked is advanceLocked for video, where head is the frame that is being shown.
func (s *session) advanceVideoLocked(now clock.Ref) {
	estimate := s.estimate.Line
	s.head = estimate.FrameAt(now)
	if s.advancedAt != 0 && s.line.TimeOf(s.head).Sub(estimate.TimeOf(s.head)).Abs() > maxVideoSlew {
		s.slew = drift.Slew{} // a new Slew starts at the estimate
	}
	s.advancedAt = now
	s.line = s.slew.Follow(estimate, s.head, now)
}

// videoBuffered returns how long the television needs to show all that the input has delivered, and
// whether the input has ended.
func (s *session) videoBuffered() (buffered time.Duration, inputEnded bool) {
	newest, inputEnded := s.relay.Newest()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.estimate.Line.TimeOf(frameOf(newest)).Sub(s.renderer.source.Now()), inputEnded
}

// videoPlayedOut reports whether a television has reached the end of its input. It then stops by itself,
// and its position is meaningless.
func (s *session) videoPlayedOut() bool {
	if !s.isVideo() || s.tracker == nil {
		return false
	}
	buffered, inputEnded := s.videoBuffered()
	return inputEnded && buffered < videoEndMargin
}

// cursorError returns why the relay has cut the video off, or nil.
func (s *session) cursorError() error {
	if !s.isVideo() {
		return nil
	}
	return s.cursor.Err()
}

// checkVideo returns an error if the video has been cut off, or has overrun or underrun its buffer. That
// buffer includes what waits in the television and in the network. Some televisions do not stall at an
// underrun, but go on and show every frame late.
func (s *session) checkVideo() error {
	if !s.isVideo() {
		return nil
	}
	if err := s.cursorError(); err != nil {
		return err
	}
	buffered, inputEnded := s.videoBuffered()
	newest, _ := s.relay.Newest()
	if buffered >= min(0, usualVideoLead-s.cursor.Lead) || inputEnded {
		s.lastInTime = newest
	}
	switch {
	case buffered > video.Capacity:
		return video.ErrOverrun
	case time.Duration(newest-s.lastInTime) > underrunAfter:
		return video.ErrUnderrun
	}
	return nil
}
