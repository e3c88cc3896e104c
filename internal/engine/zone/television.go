package zone

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// runUp is shown again after a pause, as a stream's packets come ahead of their time and a picture needs a key frame.
const runUp = 1500 * time.Millisecond

var errCaughtUp = errors.New("it has caught up with the sender, so that the sound could no longer be in time")

// Display is a member that can show a picture.
type Display interface {
	OpenVideo(ctx context.Context, relay *video.Relay, request OpenRequest) (VideoFeed, error)
}

// screen is the member that a picture goes to. Video cannot be bent, so there is at most one.
func (e *Zone) screen() *sink {
	for _, s := range e.seats {
		if _, can := s.member.(Display); can && s.member.FeedSettings().Role == mix.Television && s.available() {
			return s
		}
	}
	return nil
}

// television is the screen, unless it has failed. The sound then goes on without it.
func (e *Zone) television() *sink {
	if s := e.screen(); s != nil && s.err == nil {
		return s
	}
	return nil
}

// dueByPicture says when each frame is to be heard, going by when the television shows its stamp.
func (e *Zone) dueByPicture(in timeline.LiveInput, tv *sink) (line drift.Line[clock.Ref], known bool) {
	if tv.showing == nil || tv.relay != in.Video {
		return line, false
	}
	shown, err := tv.showing.Line()
	if err == nil && shown.Rate != 0 {
		line, known = live.FrameLine(shown, video.Rate, in.Origin, in.Format.Rate), true
		// A television cannot be delayed, so the sound is brought forward.
		line.At = line.At.Add(e.offset - tv.member.FeedSettings().Delay)
		if in.Pacer == live.PacedByReader && in.Placed {
			in.Video.SetResumePoint(in.Origin + live.Timestamp(in.Format.Duration(int64(line.FrameAt(e.now())))-runUp))
		}
		floor, _ := e.floor()
		if in.Pacer == live.PacedBySender && e.following.byPicture && in.Placed && line.TimeOf(in.End).Sub(in.Line.TimeOf(in.End)) < floor+in.TypicalDelay {
			err = errCaughtUp
		}
	}
	if err != nil {
		if !errors.Is(err, ErrTaken) {
			e.Warn(fmt.Sprintf("%s: %s skips: %v", time.Now().Format(time.TimeOnly), tv.member.Name(), err))
		}
		e.unseat(tv, err)
		e.slip()
		return line, false
	}
	// Just after a jump, the stamps that it shows have nothing to do with those of the sound.
	return line, known && line.TimeOf(in.End).Sub(e.now()).Abs() < 2*video.Capacity
}
