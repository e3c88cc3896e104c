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
	// lipSync is the largest revision that is smoothed. Gliding over more would leave the sound off the
	// picture for seconds.
	lipSync = 10 * time.Millisecond
	// A television that stops this near the end of its stream has reached it, as far as its line can tell.
	endMargin = time.Second
	// One that gets this much of the stream too late has not made room by stalling. It is stream time, as
	// there is no use in starting again while the input is silent.
	dryAfter = 3 * time.Second
)

// OpenVideo has the renderer play the relay, and returns once it is playing.
func (r *Renderer) OpenVideo(ctx context.Context, device Device, relay *video.Relay, request zone.OpenRequest) (zone.VideoFeed, error) {
	s, _, err := r.start(ctx, &opener{Renderer: r, device: device, request: request, relay: relay})
	if err != nil {
		return nil, err
	}
	return showing{s}, nil
}

// showing is an ensemble's hold on a session that carries a picture. The session ends with it.
type showing struct{ *session }

func (s showing) Line() (drift.Line[clock.Ref], error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.advance()
	if err := s.pictureFault(); err != nil {
		s.end(err)
	}
	return s.line, context.Cause(s.life)
}

func (s showing) Close() { s.end(errDone) }

// ofInput reports whether an error is no fault of the renderer's.
func ofInput(err error) bool {
	return errors.Is(err, video.ErrDiscontinuity) || errors.Is(err, video.ErrEmpty)
}

func frameOf(at live.Timestamp) clock.Frame {
	whole, rest := time.Duration(at)/time.Second, time.Duration(at)%time.Second
	return clock.Frame(whole*video.Rate + rest*video.Rate/time.Second)
}

// advancePicture moves the line on to now. Its head is the frame being shown.
func (s *session) advancePicture(now clock.Ref) {
	estimate := s.estimate.Line
	s.head = estimate.FrameAt(now)
	if s.at != 0 && s.line.TimeOf(s.head).Sub(estimate.TimeOf(s.head)).Abs() > lipSync {
		s.slew = drift.Slew{}
	}
	s.at, s.line = now, s.slew.Follow(estimate, s.head, now)
}

// unshown is how long the television needs for all that the input has delivered, and whether that is all.
func (s *session) unshown() (left time.Duration, last bool) {
	newest, last := s.relay.Newest()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.estimate.Line.TimeOf(frameOf(newest)).Sub(s.renderer.source.Now()), last
}

// playedOut reports whether a television is at the end of its input. It then stops by itself, and
// its position means no more.
func (s *session) playedOut() bool {
	if s.cue == nil || s.tracker == nil {
		return false
	}
	left, last := s.unshown()
	return last && left < endMargin
}

// pictureFault says why the relay has cut a picture off.
func (s *session) pictureFault() error {
	if s.cue == nil {
		return nil
	}
	return s.cue.Err()
}

// bufferFault says which end of the buffer a television has reached, counting what waits in it and in
// the network. Some do not stall when they run dry, but go on with every frame late.
func (s *session) bufferFault() error {
	const usualLead = time.Second // a longer one is taken out of the cushion from the start
	if s.cue == nil {
		return nil
	}
	left, last := s.unshown()
	newest, _ := s.relay.Newest()
	if left >= min(0, usualLead-s.cue.Lead) || last {
		s.fedUntil = newest
	}
	switch {
	case left > video.Capacity:
		return video.ErrOverrun
	case time.Duration(newest-s.fedUntil) > dryAfter:
		return video.ErrUnderrun
	}
	return nil
}
