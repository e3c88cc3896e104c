package zone

import (
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// How far a live input may be from where it belongs before it is faded out and placed afresh.
const (
	inputSlack   = 50 * time.Millisecond
	pictureSlack = 12 * time.Millisecond
	// With a pace that is not its own, it drifts through a buffer of this much either way.
	driftSlack = 500 * time.Millisecond
	// A young line is still being found, so a skip this soon after placing is not worth a word.
	firstRevisions = 3 * time.Second
)

// following is how the live input that is up is being kept to its time.
type following struct {
	tight   bool
	input   timeline.LiveInput
	horizon clock.Position // the programme is known up to here; zero for no limit

	shortfall string        // why the latency is not the one asked for, until that has been said
	begun     bool          // it has been placed at least once
	latency   time.Duration // with which it was last placed
	offset    time.Duration // likewise
	byPicture bool          // it was placed by a television
	astray    time.Duration // from where it belongs, when last placed
	chase     render.PLL
	lag       time.Duration
}

// SetOffset makes live sound later, or earlier if it is negative, to match a picture.
func (e *Zone) SetOffset(offset time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.offset = offset
	e.MembersChanged()
}

// Offset is as last set.
func (e *Zone) Offset() time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.offset
}

// LiveStatus describes the live input that a group is following.
type LiveStatus struct {
	PPM     float64       // how fast its clock runs
	Latency time.Duration // from input to sound
}

// LiveStatus fails unless an input with a clock of its own is sounding.
func (e *Zone) LiveStatus() (LiveStatus, bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	in := e.following.input
	return LiveStatus{in.Line.PPM(in.Format.Rate), e.following.lag}, in.Placed && in.Pacer == live.PacedBySender
}

// follow places a live input and keeps it to its time. It reports whether it has taken the pace for that.
func (e *Zone) follow(now clock.Ref) (paces bool) {
	f := &e.following
	wasPlaced, before := f.input.Placed, f.input.Segment
	in, isLive := e.LiveInput()
	f.input, f.tight, f.horizon = in, isLive && e.pacing.Latency != 0 && e.pacing.Latency+e.offset < tightUnder, 0
	if !isLive {
		return false
	}
	tv := e.television()
	byPicture := tv != nil && in.Video != nil
	paces = byPicture || (in.Pacer != live.PacedByReader && e.pacing.Rule == Auto && e.pacing.Leader == nil)
	if wasPlaced && !in.Placed && in.Segment == before && f.astray < -driftSlack/8 && !paces {
		e.reportSkip(f.astray)
	}

	due, known := e.due(in, tv, byPicture)
	placement := timeline.Placement{}
	switch {
	case known && in.Placed:
		e.keepToTime(now, due, byPicture, paces)
	case known:
		if f.chase = (render.PLL{Since: now}); paces {
			e.pace = e.pace.WithTarget(now, due.PPM(in.Format.Rate)/1e6, true)
		}
		placement = timeline.Placement{Segment: in.Segment, Frame: due.FrameAt(now)}
		placement.At, _ = e.pace.Locate(due.TimeOf(placement.Frame))
		f.offset, f.byPicture, f.astray = e.offset, byPicture, 0
	case in.Pacer == live.PacedByReader && !byPicture:
		placement.Segment = in.Segment
	}
	e.SetPlacement(placement)

	switch position, _ := e.pace.Locate(now); {
	case in.Placed && !in.Ended:
		f.horizon, f.begun = in.EndsAt, true
	case f.tight: // silence must not get ahead of where the next sound can go
		f.horizon = position.Add(max(f.latency, e.pacing.Latency+e.offset) - in.TypicalDelay - tightRound)
	}
	return paces
}

// due says when each frame is to be heard, if that is known.
func (e *Zone) due(in timeline.LiveInput, tv *sink, byPicture bool) (line drift.Line[clock.Ref], known bool) {
	f := &e.following
	if byPicture && in.Segment != nil {
		return e.dueByPicture(in, tv)
	}
	if in.Pacer != live.PacedBySender {
		return line, false
	}
	if !in.Placed {
		latency, shortfall := e.chooseLatency(in)
		if floor, _ := e.floor(); shortfall != "" && !f.begun && e.pacing.Latency+e.offset < floor {
			e.Abort(errors.New(shortfall))
			return line, false
		}
		f.latency, f.shortfall = latency, shortfall
	} else if f.shortfall != "" {
		e.Warn(f.shortfall)
		f.shortfall = ""
	}
	line = in.Line
	line.At = line.At.Add(f.latency)
	return line, true
}

// keepToTime bends the pace to the input if it may, and skips when the input is too far from its time.
func (e *Zone) keepToTime(now clock.Ref, due drift.Line[clock.Ref], byPicture, paces bool) {
	f, in := &e.following, e.following.input
	frame := due.FrameAt(now)
	position, _ := e.pace.Locate(due.TimeOf(frame))
	behind := in.EndsAt.Add(-in.Format.Duration(int64(in.End - frame))).Sub(position)
	f.astray, f.lag = behind, due.TimeOf(frame).Sub(in.Line.TimeOf(frame))+behind

	slack := driftSlack
	if byPicture {
		slack = pictureSlack
	} else if paces {
		slack = inputSlack
	}
	switch floor, _ := e.floor(); {
	case f.offset != e.offset, f.byPicture != byPicture, !byPicture && f.latency < floor:
		e.slip()
	case behind.Abs() > slack:
		if byPicture == paces && now.Sub(f.chase.Since) > firstRevisions {
			e.reportSkip(behind)
		}
		e.slip()
	case paces:
		e.pace = f.chase.Step(e.pace, now, behind, due.PPM(in.Format.Rate)/1e6)
	}
}

func (e *Zone) slip() {
	e.Resync()
	e.following.input.Placed = false
}

func (e *Zone) reportSkip(behind time.Duration) {
	what := "skipped"
	if behind < 0 {
		what = "paused for"
	}
	e.Warn(fmt.Sprintf("%s: the sound %s %v, as the live input and what sets the pace had drifted apart",
		time.Now().Format(time.TimeOnly), what, behind.Abs().Round(time.Millisecond)))
}
